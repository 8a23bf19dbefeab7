"""What a printer, a terminal or a logger adds. There is no parity, so that nothing hides a misreading."""

import random
from itertools import pairwise

import pytest

import vtstream
from tests.helpers import noisy, outcome, piped, random_bytes
from vtstream.formats.alphabet import Alphabet

DATA = random_bytes(3000)
LAYOUTS = {
    "bases": {},
    "paper": {"alphabet": "paper", "error_rate": 0.02, "format_version": 2},
    "bits": {"q": 2},
    "hex": {"q": 16},
    "all letters": {"q": 36},
    "32 letters": {"q": 32, "error_rate": 0.02, "format_version": 2},
    "numbers": {"q": 8, "format": "numbers"},
}
FOREIGN = [
    "\fbackup.txt\n\n",
    "\nPage {}\n",
    "user@host:~$ \n",
    "[ {}.120391] usb 1-1: new full-speed USB device number 4 using xhci_hcd\n",
    "2026-01-02 10:00                  data.txt                   Page {}\n",
    "10{}\n",
    "DATA\n",
    "--More--\n" * 9,
]


def lines_of(layout, data=DATA):
    return vtstream.encode(data, wrap=60, parity=0, **LAYOUTS[layout]).decode().splitlines(keepends=True)


def interrupted(lines, every, foreign):
    chance = random.Random(0)
    return "".join(
        chance.choice(foreign).format(at) * (at % every == 0) + line for at, line in enumerate(lines)
    )


@pytest.mark.parametrize("every", [1, 3, 50])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.sweep(2)
def test_foreign_lines_however_many(layout, every):
    text = interrupted(lines_of(layout), every, FOREIGN).encode()
    for step in (None, 97):
        output, report = outcome(text, step, max_edits=1)
        assert (output, report.ok, report.warnings) == (DATA, True, [])


@pytest.mark.parametrize("layout", ["bases", "paper", "all letters"])
def test_pages_with_headers_merge_in_any_order(layout):
    lines = lines_of(layout)
    cuts = [len(lines) * page // 4 for page in range(5)]
    pages = [f"BACKUP\n\n{''.join(lines[start:stop])}\n- {start} -\n\f" for start, stop in pairwise(cuts)]
    assert piped(*pages[::-1], merge=True, max_edits=1)[0] == DATA


def test_short_lines_of_the_stream_itself_are_kept():
    stream = vtstream.encode(DATA, parity=0).decode()
    pages = [stream[at : at + 1010] for at in range(0, len(stream), 1010)]
    text = "".join("".join(page[at : at + 100] + "\n" for at in range(0, 1010, 100)) + "\n" for page in pages)
    assert vtstream.decode(text, max_edits=1) == DATA


def test_headers_on_top_of_noise():
    alphabet = Alphabet.choose(None, None, "paper")
    stream = noisy(
        vtstream.encode(DATA * 3, alphabet="paper", error_rate=0.03), 0.03, alphabet=alphabet
    ).decode()
    assert (
        vtstream.decode(
            interrupted([stream[at : at + 60] + "\n" for at in range(0, len(stream), 60)], 9, FOREIGN)
        )
        == DATA * 3
    )


def test_lines_that_are_another_stream_are_not_dropped():
    outer, inner = lines_of("bases"), lines_of("bits", b"inner")
    assert (
        vtstream.decode("".join(outer + inner + lines_of("bases", DATA[::-1])))
        == DATA + b"inner" + DATA[::-1]
    )
    for other in ("".join(inner), vtstream.encode(b"pool", format="fasta").decode()):
        with pytest.raises((vtstream.DataLossError, vtstream.ParameterError)):
            vtstream.decode("".join([*outer[:99], other, *outer[99:]]))


CHANGES = {
    "colours": lambda line: f"\x1b[0;32m{line[:9]}\x1b(B\x1b[K{line[9:-1]}\x1b[0m\r\n",
    "title and stamp": lambda line: f"\x1b]0;a title\a\x1b[1m[12:00:01] \x1b[0m{line}",
    "erased": lambda line: f"{line[:5]}AC\b\b{line[5:20]}é\b \b{line[20:]}" if len(line) > 20 else line,
    "bold": lambda line: "".join(f"{each}\b{each}" for each in line[:-1]) + "\n",
    "cyrillic": lambda line: line.translate(
        dict(zip(b"ACEHKMPTXY", "\u0410\u0421\u0415\u041d\u041a\u041c\u0420\u0422\u0425\u0423", strict=True))
    ),
    "greek": lambda line: line.translate(
        dict(zip(b"ABEKNT", "\u0391\u0392\u0395\u039a\u039d\u03a4", strict=True))
    ),
    "full width": lambda line: line.translate({code: code + 0xFEE0 for code in range(33, 127)}),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("layout", ["bases", "paper", "hex"])
def test_codes_and_twins(layout, change):
    text = "".join(map(CHANGES[change], lines_of(layout))).encode()
    assert [outcome(text, step, max_edits=1)[0] for step in (None, 101)] == [DATA, DATA]


def test_codes_in_one_long_line_and_in_a_pool():
    stream, pool = (vtstream.encode(DATA, parity=0, format=format) for format in ("text", "fasta"))
    for sent in (stream, pool):
        assert outcome(sent.replace(b"A", b"\x1b[32mA\x1b[0m"), 1001, max_edits=1)[0] == DATA


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("layout", ["bases", "paper", "32 letters"])
def test_columns_that_were_read_across(layout, count):
    lines, pages = [line.strip() for line in lines_of(layout)], []
    for at in range(0, len(lines), 20 * count):
        cells = lines[at : at + 20 * count]
        rows = -(-len(cells) // count)
        pages.append("".join(" \t".join(cells[row::rows]) + "\n" for row in range(rows)))
    assert piped(*pages[1:], pages[0], merge=True)[0] == piped(*pages)[0] == DATA
    output, report = piped("".join(f"2026-01-02 10:00   data.txt   Page 1\n\n{page}\n\f" for page in pages))
    assert (output, report.undone) == (DATA, ["columns"])
