"""Symbols as people have them: their own letters, numbers, lines with margins, and the other strand."""

import io
import json
import string

import numpy as np
import pytest

import vtstream
from tests.helpers import noisy, outcome, random_bases, random_bytes, reverse_complement, shell, write_files
from vtstream.formats.alphabet import Alphabet

DATA = random_bytes(5000)
STREAM = vtstream.encode(DATA, wrap=80)
PAPER = b"ACDEFHKLMNPRTWXY"


@pytest.mark.parametrize("rate", [0.001, 0.02])
@pytest.mark.parametrize(
    ("name", "letters"), [("digits", b"0123"), ("0123", b"0123"), ("paper", PAPER), (PAPER.decode(), PAPER)]
)
def test_named_alphabets_need_no_option(name, letters, rate):
    stream = vtstream.encode(DATA, alphabet=name, error_rate=rate)
    raw = vtstream.encode(DATA, q=len(letters), format="raw", error_rate=rate)
    assert stream == bytes(letters[symbol] for symbol in raw) + b"\n"
    assert vtstream.decode(stream.lower()) == vtstream.decode(random_bytes(3000) + stream) == DATA


@pytest.mark.parametrize(
    "letters", [".-", "TGCA", "aAbBc", "xyzXYZ01", string.ascii_letters + string.digits + "+/"]
)
def test_letters_of_your_own(letters, tmp_path):
    write_files(tmp_path, {"data": DATA})
    script = f"""
        vtstream encode data --alphabet={letters} --wrap 70 |
            vtstream channel --alphabet={letters} --error-rate 0.1% --seed 1 > noisy
        vtstream decode noisy --alphabet={letters}
    """
    assert shell(script, tmp_path).stdout == DATA
    assert set((tmp_path / "noisy").read_text()) == {*letters, "\n"}
    found = json.loads(shell(f"vtstream inspect noisy --json --alphabet={letters}", tmp_path).stdout)
    assert found["parameters"]["q"] == len(letters)


@pytest.mark.parametrize(
    "settings",
    [{"alphabet": each} for each in ("AA", "A", "A C", "äö", 7)]
    + [
        {"alphabet": "paper", "q": 4},
        {"alphabet": "01", "format": "raw"},
        {"alphabet": "01", "format": "fasta"},
    ],
    ids=str,
)
def test_alphabets_that_cannot_be(settings):
    with pytest.raises(vtstream.ParameterError, match="alphabet"):
        vtstream.Encoder(**settings)


def saved(symbols, **settings):
    np.savetxt(file := io.BytesIO(), symbols, **settings)
    return file.getvalue()


@pytest.mark.parametrize(
    ("q", "rate"), [(2, 0.001), (4, 0.001), (4, 0.03), (11, 0.001), (256, 0.001), (256, 0.02)]
)
def test_numbers_as_tools_save_them(q, rate):
    symbols = np.frombuffer(vtstream.encode(DATA, q=q, format="raw", error_rate=rate), np.uint8)
    written = vtstream.encode(DATA, q=q, format="numbers", error_rate=rate)
    assert np.array_equal(np.loadtxt(io.BytesIO(written)), symbols)
    for text in (
        written,
        saved(symbols, header="received"),
        saved(symbols[None], fmt="%d", delimiter=","),
        saved(symbols, fmt="%16.7e", newline="\r\n"),
        saved(symbols + 0.01, fmt="%.2f").decode().encode("utf-16"),
        saved(np.c_[np.arange(len(symbols)), symbols], fmt="%d", delimiter=","),
        str(symbols.tolist()).encode(),
    ):
        output, report = outcome(text, 50_001)
        assert (output, report.parameters["format"], report.frames["rebuilt"]) == (DATA, "numbers", 0)


def test_the_longest_frames_in_the_longest_numbers():
    symbols = np.frombuffer(vtstream.encode(DATA[:900], q=2, n=4096, parity=0, format="raw"), np.uint8)
    assert outcome(saved(np.r_[[0] * 3000, symbols[:-4000]]), salvage=True)[0][:450] == DATA[:450]


def test_a_channel_keeps_the_spelling():
    for option, characters in (
        ("--format numbers -q 8", b"01234567 \n"),
        ("--alphabet paper", PAPER + b"\n"),
    ):
        received = shell(f"vtstream encode {option} | vtstream channel -d 0.1% --seed 1", input=DATA).stdout
        assert set(received) == set(characters) and vtstream.decode(received) == DATA


@pytest.mark.parametrize("option", ["", "-q 16", "--alphabet paper --error-rate 3%", "--format numbers"])
def test_what_tools_add_to_each_line(option, tmp_path):
    stream = shell(f"vtstream encode --wrap 80 {option}", input=DATA).stdout
    tools = [
        "cat -n",
        "sed 's/^/[12:00:01] /'",
        "grep -n ''",
        "sed 's/^/Dec 20 host tap[7]: /'",
        "sed 's/^/> /'",
    ]
    for tool in tools + ["sed 's/$/ | ok 41/'", "cat -E"] * ("numbers" not in option):
        output, report = outcome(shell(tool, input=stream).stdout, 999)
        assert (output, report.frames["repaired"]) == (DATA, 0), tool


def test_margins_of_long_lines_and_of_groups():
    numbered = shell("cat -n", input=vtstream.encode(DATA, wrap=1500)).stdout
    grouped = shell("sed 's/...../& /g' | nl -s ': '", input=vtstream.encode(DATA, wrap=60, q=8)).stdout
    spaced = shell("sed 's/...../& /g'", input=vtstream.encode(DATA, wrap=2000)).stdout
    for text in (numbered, grouped, spaced):
        output, report = outcome(text)
        assert (output, report.frames["repaired"], report.frames["rebuilt"]) == (DATA, 0, 0)
    assert shell("cat -n | vtstream decode", input=STREAM).stdout == DATA


@pytest.mark.parametrize(("option", "tool"), [("", "sed 's/^/GAT/'"), ("-q 16", "awk '{print NR $0}'")])
def test_a_prefix_of_symbols_is_named(option, tool):
    script = f"vtstream encode --wrap 80 {option} | {tool} | vtstream decode || echo failed"
    result = shell(script, input=DATA)
    assert (
        result.stdout == b"failed\n" and b"prefix" in result.stderr and b"--error-rate" not in result.stderr
    )


@pytest.mark.parametrize("rate", [0.001, 0.03])
@pytest.mark.parametrize("size", [0, 5000, 150_000])
def test_the_other_strand(size, rate):
    data = random_bytes(size)
    turned = reverse_complement(noisy(vtstream.encode(data, error_rate=rate), rate / 2))
    assert outcome(b">read\n" + random_bases(999) + turned.lower(), 70_000)[0] == data


def test_the_other_strand_through_the_command():
    assert shell("tac | rev | tr ACGT TGCA | gzip | vtstream decode", input=STREAM).stdout == DATA


def test_streams_on_both_strands_are_not_passed_over(monkeypatch):
    turned = reverse_complement(vtstream.encode(b"other"))
    assert vtstream.decode(STREAM + turned) == DATA + b"other"
    with pytest.raises(vtstream.ParameterError, match="both strands"):
        vtstream.decode(turned + STREAM)
    monkeypatch.setattr("vtstream.intake.turning.LONGEST_OTHER_STRAND", 999)
    with pytest.raises(vtstream.UnsupportedStreamError, match="other strand"):
        vtstream.decode(reverse_complement(STREAM))


@pytest.mark.parametrize("letters", [b"ACGT", b"01", b"0123456789ABCDEF", b"aAbBc"])
def test_text_is_read_exactly_only_if_it_is_nothing_but_its_letters(letters):
    alphabet, symbols = Alphabet("text", len(letters), letters), bytes(range(len(letters))) * 300
    text = bytes(letters[symbol] for symbol in symbols)
    assert alphabet.read_exactly(text) == symbols
    for place in (0, 300, len(text)):
        longer = [text[:place] + bytes([byte]) + text[place:] for byte in range(256)]
        assert [each[place] for each in longer if alphabet.read_exactly(each)] == sorted(letters)


def test_a_stream_runs_on_into_one_that_has_only_letters_of_its_alphabet():
    first, second = random_bytes(60_000), random_bytes(30_000)
    assert vtstream.decode(vtstream.encode(first, q=36).rstrip() + vtstream.encode(second)) == first + second
