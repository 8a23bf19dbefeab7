"""The disguises that hold more than symbols: analogue values, and the qualities of a read."""

import re
from collections.abc import Iterator
from functools import partial

from vtstream.formats._likelihoods import LIKELIHOOD_BYTES, from_symbols, inverted
from vtstream.formats.alphabet import Alphabet
from vtstream.formats.disguises.span import STEP, Disguise, Pieces
from vtstream.formats.queue import ByteQueue
from vtstream.formats.values.slicing import Slicing, likely_slicings

LONGEST_RECORD = 2**27
"""In bytes. A read is held until its qualities have come."""
SHORTEST_READ = 900
"""No frame that could use qualities has fewer bases."""
START_OF_READ = re.compile(rb"@[ -~\t]{0,999}\r?\n([ACGTNacgtn]{%d,})" % SHORTEST_READ)
_RECORD = re.compile(rb"@.*\n(\S*)\r?\n\+.*\n(\S*)")


def likely_values(sample: bytes) -> Iterator[Disguise]:
    for slicing in likely_slicings(sample):
        yield Disguise(
            "analogue values" if slicing.syntax.taken == 1 else "a table of probabilities",
            partial(_read_values, slicing),
            hides_letters=False,
            input_bytes=partial(_input_bytes, slicing),
            estimate=slicing.estimate,
            format="numbers",
        )


def qualities(*, is_turned: bool) -> Disguise:
    """That of one FASTQ record."""
    return Disguise(
        "a read's qualities",
        partial(_read_record, is_turned),
        hides_letters=False,
        keeps_order=False,
        format="text",
    )


def likelihoods_of_read(bases: bytes, qualities: bytes) -> bytes:
    """Qualities that do not fit, or that are all the same, were made up."""
    symbols = Alphabet("text", 4).read(bases, mark_strays=True)
    are_real = len(qualities) == len(symbols) and qualities.strip(qualities[:1])
    return from_symbols(symbols, 4, qualities if are_real else None)


def _input_bytes(slicing: Slicing, data: bytes, output_bytes: int, _all: int) -> int:
    return slicing.syntax.bytes_for(data, output_bytes // LIKELIHOOD_BYTES)


def _read_values(slicing: Slicing, source: ByteQueue) -> Pieces:
    syntax, convert = slicing.syntax, slicing.converter()
    held = yield from source.wait_for(syntax.phase)
    yield None, len((yield from source.read(len(held))))
    held = b""
    while (data := source.take(STEP)) or not source.is_over or held:
        if not (data or source.is_over):
            yield None
            continue
        held += data
        whole = syntax.whole_bytes(held) if data else len(held)
        for numbers, size in syntax.parts(held[:whole]):
            yield None if numbers is None else convert(numbers), size
        held = held[whole:]


def _read_record(is_turned: bool, source: ByteQueue) -> Pieces:
    text, lines = bytearray(), 0
    while lines < 4 and len(text) < LONGEST_RECORD and ((data := source.take(STEP)) or not source.is_over):
        text += data
        lines += bytes(data).count(b"\n")
        if not data:
            yield None
    record = _RECORD.match(text) or START_OF_READ.match(text)
    assert record
    likelihoods = likelihoods_of_read(bytes(record[1]), bytes(record[2]) if record.re is _RECORD else b"")
    yield inverted(likelihoods, 4, backward=True) if is_turned else likelihoods, record.end()
