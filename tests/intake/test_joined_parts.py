"""Whatever would decode alone is output, or the status is not 0, however an input's parts are joined.

For many more examples:
FUZZ_EXAMPLES=5000 scripts/test tests/intake/test_joined_parts.py --hypothesis-profile fuzz
"""

import random
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vtstream
from tests.helpers import ENVIRONMENT, piped, tarred, write_files, zipped
from tests.intake.parts import (
    CONTAINERS,
    DISGUISES,
    KINDS,
    LARGE,
    OFFICE,
    OFFICE_KINDS,
    POOLS,
    STREAMS,
    sample,
)

WRAPPERS = DISGUISES | CONTAINERS | OFFICE


class Part(NamedTuple):
    kind: str
    size: int
    seed: int = 0
    wrappers: tuple[str, ...] = ()

    @property
    def data(self):
        return sample(*self[:3])[0]

    @property
    def sent(self):
        sent = sample(*self[:3])[1]
        for name in self.wrappers:
            sent = WRAPPERS[name](sent)
        return sent


def decoded(*files):
    """None unless the status would be 0."""
    try:
        return piped(*files)[0]
    except (vtstream.VTStreamError, OSError):
        return None


def decoded_folder(*files):
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), {str(number): file for number, file in enumerate(files)})
        result = subprocess.run(["vtstream", "decode", folder], env=ENVIRONMENT, capture_output=True)
    assert b"unexpected" not in result.stderr
    return None if result.returncode else result.stdout


WAYS = {
    "joined": lambda *files: decoded(b"".join(files)),
    "joined and compressed": lambda *files: decoded(CONTAINERS["zst"](b"".join(files))),
    "listed": decoded,
    "zip": lambda *files: decoded(zipped(dict(zip("abcd", files, strict=False)))),
    "tar": lambda *files: decoded(tarred(dict(zip("abcd", files, strict=False)))),
    "folder": decoded_folder,
}


@cache
def decodes_alone(part):
    return decoded(part.sent) == part.data


def some_part(chance, seed, kinds):
    """Not every disguise suits every kind, so the decoder is asked, with one part of that kind."""
    while True:
        kind = chance.choice(kinds)
        is_large = kind in LARGE and chance.random() < 0.2
        wrappers = [chance.choice(list(DISGUISES))] if chance.random() < (0.15 if is_large else 0.5) else []
        if kind in OFFICE_KINDS and not (wrappers or is_large) and chance.random() < 0.2:
            wrappers.append(chance.choice(list(OFFICE)))
        if chance.random() < 0.25:
            wrappers.append(chance.choice(list(CONTAINERS)))
        size = LARGE[kind] if is_large else chance.choice([6, 30] if "one " in kind else [6, 30, 1000])
        disguises = tuple(each for each in wrappers if each not in CONTAINERS)
        if not disguises or decodes_alone(Part(kind, 30 if "one " in kind else 1000, 0, disguises)):
            return Part(kind, size, seed, tuple(wrappers))


def some_input(seed):
    """A pool beside anything is refused, so a second pool would only hide a part that went missing."""
    chance = random.Random(seed)
    shape = chance.choice(
        [[STREAMS] * 2, [STREAMS] * 3, [STREAMS] * 4, [STREAMS, POOLS], [POOLS, POOLS], [KINDS] * 3]
    )
    parts = [some_part(chance, number, list(kinds)) for number, kinds in enumerate(shape)]
    # Two on the other strand are the very bytes of both turned together, whose order is the opposite.
    if sum("other strand" in part.wrappers for part in parts) > 1:
        parts = [part._replace(wrappers=()) for part in parts]
    return chance.sample(parts, len(parts)), chance.choice(["joined"] * 4 + list(WAYS))


def lacks_only_hopeless(output, parts):
    return output == b"".join(part.data for part in parts if part.data in output or decodes_alone(part))


@settings(max_examples=settings().max_examples // 2 + 1)
@given(st.integers(0, 2**32))
@pytest.mark.timeout(0)
@pytest.mark.parametrize("half", [0, 1])
def test_status_0_means_that_all_parts_came_out(half, seed):
    parts, way = some_input(2 * seed + half)
    output = WAYS[way](*(part.sent for part in parts))
    assert output in (None, b"".join(part.data for part in parts)) or lacks_only_hopeless(output, parts), (
        parts,
        way,
    )


@pytest.mark.parametrize(
    "parts",
    [
        # The second pool has no header, so its lines look like more of the first one's last record.
        [Part("very noisy", 6), Part("running checks", 30, 1, ("other strand",))],
        [Part("short oligos", 30), Part("running checks", 30, 1, ("other strand",))],
        # The stream's lines are taken for mates, and so are left over in another order.
        [Part("pairs", 30000, 1), Part("wrapped", 250000, 0, ("complement",))],
        # Under two disguises, the qualities of the first pool are a row of C.
        [Part("illumina", 1000, 0, ("one line of base64",)), Part("short oligos", 6, 1, ("inverted",))],
        # The second pool is the last twentieth of the reads that the first one leaves.
        [Part("very noisy", 6, 1, ("gz",)), Part("running checks", 30)],
        # The stream begins in the line of base64, and needs its whole first marker.
        [Part("illumina", 1000, 1, ("one line of base64",)), Part("one frame", 6)],
        # The values are first tried when their container has ended, and the base64 around it has not.
        [Part("pairs", 1000, 1, ("columns",)), Part("npy", 30, 0, ("base64",))],
        # A long line is cut at its last space, so its base64 begins a new part of it.
        [Part("pairs", 30, 0, ("one line of hex",)), Part("illumina", 30, 1, ("one line of base64",))],
        # All rows of the pool are left over, since each has two reads, and the few values come after them.
        [Part("fasta", 150000, 1, ("columns",)), Part("samples", 30, 0, ("inverted",))],
        # The message's marker is damaged, and the search has gone on since the first read.
        [Part("pieces", 30, 1), Part("packed message", 6, 0, ("complement", "tar"))],
        # The dump's last byte touches the first header, so its array is cut short.
        [Part("npy", 30, 0, ("one line of hex",)), Part("nanopore", 1000, 1)],
        # The dump's first byte runs on from the line of base64, or from what that leaves of its stream.
        [Part("default", 1000, 0, ("one line of base64",)), Part("bam", 1000, 1, ("one line of hex",))],
        [Part("packed", 1000, 0, ("base64",)), Part("bam", 1000, 2, ("one line of hex",))],
        # The qualities are left of the first dump, and the first row of the second ends their line.
        [Part("read with qualities", 6, 2, ("one line of hex",)), Part("bam", 6, 0, ("hex dump",))],
    ],
)
def test_a_part_beside_the_reads_of_a_pool_is_noticed(parts):
    assert decoded(b"".join(part.sent for part in parts)) is None


@pytest.mark.parametrize("kind", ["noisy lines", "message"])
def test_messages_after_a_stream_on_the_other_strand_keep_their_place(kind):
    parts = [Part("noisy soft frames", 30, 2, ("other strand",)), Part(kind, 30)]
    assert decoded(b"".join(part.sent for part in parts)) in (None, b"".join(part.data for part in parts))


@pytest.mark.parametrize("way", ["listed", "zip", "tar"])
@pytest.mark.parametrize("settings", [{}, {"q": 8, "format": "packed"}])
@pytest.mark.parametrize("before", ["junk", "reads"])
def test_a_later_file_is_searched_as_closely_as_a_first(before, settings, way):
    message = vtstream.encode(b"tag", message=True, error_rate=0.05, run=1, **settings)
    message = (b"\x01\x20\x08" if settings else b"ACCAACCAACCAACCAAC") + message[3 if settings else 18 :]
    assert decoded(message) == b"tag"
    if before == "junk":
        assert WAYS[way](b"nothing to see here\n" * 9000, message) == b"tag"
    else:
        assert WAYS[way](sample("fasta", LARGE["fasta"])[1], message) is None


def test_a_stream_on_the_other_strand_is_noticed_before_a_read_with_qualities():
    parts = [
        Part("numbers", 30, 2),
        Part("one frame", 30, 1, ("other strand",)),
        Part("read with qualities", 30),
    ]
    assert decoded(b"".join(part.sent for part in parts)) in (None, b"".join(part.data for part in parts))


def test_two_dumps_in_one_line_are_both_noticed():
    parts = [Part("message", 6, 0, ("one line of hex",)), Part("noisy lines", 6, 2, ("one line of hex",))]
    assert decoded(b"".join(part.sent for part in parts)) in (None, b"".join(part.data for part in parts))


@pytest.mark.parametrize(
    "parts",
    [
        # The reader of the first stream holds on to the archive until the file has ended.
        [Part("noisy running checks", 6, 2), Part("hex digits", 30, 0, ("tar",)), Part("bits", 6, 1)],
        # A dump in one line has no line end, so the next part's first line looks like its margin.
        [Part("paper", 1000, 3, ("one line of hex",)), Part("one wrapped frame", 30, 1)],
        [Part("packed", 1000, 1, ("one line of base64",)), Part("one frame", 30, 0, ("hex dump",))],
        [Part("noisy lines", 6, 3, ("one line of hex",)), Part("message", 6, 2)],
        # Its last characters then put the first line of base64 out of step.
        [Part("noisy soft frames", 1000, 0, ("one line of hex",)), Part("one frame", 6, 2, ("base64",))],
        [Part("packed message", 6, 0, ("one line of hex",)), Part("message", 6, 1, ("base64",))],
        # Bases are valid base64, and the first stream's reader still waits for frames when they end.
        [
            Part("noisy running checks", 1000, 0, ("base64",)),
            Part("one wrapped frame", 6, 1),
            Part("packed", 30),
        ],
        # Read as digits, the marker of these numbers begins a frame that is cut off.
        [Part("lines of numbers", 6, 1), Part("message", 6)],
        # The first number runs on from the base64, which damages the message's marker.
        [
            Part("noisy soft frames", 6, 3, ("one line of base64",)),
            Part("lines of numbers", 30, 1, ("parity bit",)),
        ],
        # Binary bytes stand right before the dump's first byte, which has part of the marker.
        [
            Part("default", 30, 2, ("inverted",)),
            Part("packed message", 6, 0, ("one line of hex",)),
            Part("noisy soft frames", 30, 1),
        ],
        # The last byte of one dump touches the first of the next, which begins a container.
        [Part("noisy running checks", 30, 0, ("one line of hex",)), Part("npy", 30, 2, ("one line of hex",))],
        # Two short rows of values have different levels, and share a stretch.
        [
            Part("noisy soft frames", 1000, 1, ("one line of base64",)),
            Part("samples", 30, 2, ("complement",)),
            Part("samples", 30, 0, ("inverted",)),
        ],
        # A read elsewhere in the input does not mean that the log's own lines are plain.
        [Part("one frame", 30, 0, ("log",)), Part("read with qualities", 6, 2)],
        # The archive's padding begins the line of base64, which goes on with the next stream.
        [
            Part("read with qualities", 6, 2, ("tar",)),
            Part("numbers", 6, 1, ("one line of base64",)),
            Part("default", 30),
        ],
        # The message ends in a letter, which touches the first byte of the container.
        [Part("packed message", 1000), Part("npy", 6, 1, ("one line of hex",))],
        [Part("one frame", 30, 3, ("mirrored",)), Part("packed message", 30, 0, ("one line of hex",))],
        # The first bytes of the second part look like the margin of the dump, or like more of its digits.
        [Part("default", 30, 1, ("one line of hex",)), Part("one frame", 30, 2, ("inverted",))],
        [Part("default", 30, 1, ("one line of hex",)), Part("one frame", 30, 2, ("parity bit",))],
        [Part("message", 30, 1, ("one line of base64",)), Part("one frame", 30, 2, ("hex dump",))],
        # Binary data has a few digits here and there, which are no rows of the dump before it.
        [Part("npy", 30, 1, ("one line of hex",)), Part("npy", 30, 2, ("mirrored",))],
        # A control character stands right before the dump's first byte.
        [Part("packed", 30, 1, ("complement",)), Part("packed message", 30, 2, ("one line of hex",))],
        # The message is shorter than any stream.
        [Part("flushed", 30, 0, ("inverted",)), Part("packed message", 6, 3)],
    ],
)
def test_streams_that_run_into_each_other_are_decoded(parts):
    assert decoded(b"".join(part.sent for part in parts)) == b"".join(part.data for part in parts)


@pytest.mark.parametrize("is_own", [True, False])
def test_frames_that_only_a_second_look_finds_are_told_by_their_bytes(is_own):
    """Both files have one size, so their frames have the same labels."""
    data, other = (random.Random(seed).randbytes(20_000) for seed in (1, 2))
    lines = vtstream.encode(data, wrap=60).splitlines(keepends=True)
    frames = DISGUISES["base64"](vtstream.encode(data if is_own else other)[:1000])
    joined = b"".join([*lines[:500], frames, *lines[500:]])
    assert decoded(joined) == (data if is_own else None)
