"""Tries the disguises on input in which the plain search has found nothing, or only scraps of a stream."""

import re
from collections.abc import Iterator
from enum import IntEnum
from itertools import chain, islice
from typing import NamedTuple

from vtstream.formats.alphabet import Alphabet
from vtstream.formats.containers.compression import find_container
from vtstream.formats.disguises.guess import COLUMNS, likely_columns, likely_disguises
from vtstream.formats.disguises.soft import START_OF_READ, likely_values, qualities
from vtstream.formats.disguises.span import LEAST_BYTES, Disguise, Sighting, undo_all
from vtstream.formats.records import READ, other_strand
from vtstream.formats.tuning import LONGEST_MARGIN, WIDEST_ROW
from vtstream.formats.values.syntax import Syntax
from vtstream.intake.tuning import AROUND_A_FRAME, OVERLAP, PROBED_BASES, PROBED_READS, SHORT_FRAMES
from vtstream.schemes.table import SCHEMES
from vtstream.stream.finding.readings import BASES, are_all_likelihoods
from vtstream.stream.finding.search import StreamSearch, findings_in, first_frame_in
from vtstream.stream.finding.survey import Findings, FirstFrame, Surveyor
from vtstream.stream.reading.follower import lead_bytes
from vtstream.stream.tuning import WINDOW_BYTES

_TEXT_AT_THE_END = re.compile(rb"(?<![\t-\r -~])[\t-\r -~]*+\Z")
_SOME_TEXT = re.compile(rb"[\t-\r -~]{64}")
_HEADER = re.compile(rb"(?m)^[>@].*\n[ACGTNacgtn]*\Z")


class Proof(IntEnum):
    """What shows that a disguise is the right one, the weakest first."""

    SYMBOLS = 0
    """Bases, or the markers of a stream that is too damaged to read."""
    RECORDS = 1
    CHECK = 2
    """That of a frame, or the header of a container."""


class Unmasked(NamedTuple):
    """The offsets are in the sample. `found` is where what was seen is first sure to be."""

    sighting: Sighting
    proof: Proof
    found: int

    @property
    def start(self) -> int:
        return self.sighting.input_start


def unmask_in(
    search: StreamSearch, start: int, lead: int, stop: int, own: Alphabet | None, *, is_whole: bool
) -> Unmasked | None:
    """Between these offsets of a search. What was tried before is left out, unless the rest shows more."""
    overlap, window = search.scale * OVERLAP, search.scale * WINDOW_BYTES
    new = max(start, search.unmasked - overlap, 0 if is_whole else stop - window - overlap)
    search.unmasked = stop
    if new > start and not unmask(search.between(new, stop), lead - new, own, is_whole=is_whole):
        return None
    return unmask(search.between(start, stop), lead - start, own, is_whole=is_whole)


def unmask(
    sample: bytes, lead: int, own: Alphabet | None, *, is_whole: bool, within: Disguise | None = None
) -> Unmasked | None:
    """The earliest thing of ours that a disguise hides. Unless the sample `is_whole`, more is to come.

    Once one is found, what lies before it is tried again by itself, so that a large one hides no small one.
    From `lead` on, the sample may be the damaged first frames of what follows, so only a check counts there.
    """
    earliest = None
    while len(sample) >= LEAST_BYTES and not are_all_likelihoods(sample):
        # Bases alone may be a stream under a disguise that is only nearly right, so frames get time to show.
        weakest = Proof.SYMBOLS if is_whole or len(sample) > OVERLAP else Proof.RECORDS
        best = None
        # Bytes that come out of a wrong guess often look like values, so those are tried only on top.
        for disguise in chain(() if within else likely_values(sample), likely_disguises(sample, own)):
            found = None if disguise is within else _try(disguise, sample, own, not within, is_whole)
            if found and found.proof >= (Proof.CHECK if found.found >= lead else weakest):
                best, weakest = found, Proof(min(found.proof + 1, Proof.CHECK))
                if found.proof is Proof.CHECK:
                    break
        if not best:
            break
        earliest, lead, is_whole = best, best.start, True
        sample = sample[: min(best.found, len(sample) - 1)]
    return earliest


def better_than(search: StreamSearch, first: FirstFrame, start: int, own: Alphabet | None) -> Unmasked | None:
    """A frame may show through a disguise, which is worth undoing all the same.

    It may lie within one column, or have been found with the others taken for margins, or by rounding values.
    """
    alphabet, frame = first.alphabet, search.between(first.begin, first.end)
    sample, disguises = search.between(start, search.size), list[Iterator[Disguise]]()
    if alphabet.format == "numbers":
        numbers = Syntax().numbers_in(bytes(alphabet.body(frame)))
        if 4 * sum(each % 1 != 0 or not 0 <= each < alphabet.q for each in numbers) > len(numbers):
            disguises.append(likely_values(sample))
    if alphabet.margins or (alphabet.has_lines and len(frame.split()) == 1):
        disguises.append(
            likely_columns(search.between(first.begin - LONGEST_MARGIN, first.end + AROUND_A_FRAME))
        )
    trials = (_try(each, sample, own) for each in chain(*disguises))
    return next((each for each in trials if each and start + each.start <= first.begin), None)


def read_with_qualities(search: StreamSearch, start: int, stop: int) -> tuple[Unmasked, int] | None:
    """A record of FASTQ that begins between these offsets and has frames that can use them, and its offset.

    Its qualities may lie far ahead, so there can be no trial. Markers in step are taken for proof.
    """
    finders = [scheme.finder() for scheme in SCHEMES.values() if scheme.uses_likelihoods]
    text = search.between(start, search.size)
    for read in islice(START_OF_READ.finditer(text), PROBED_READS) if b"@" in text else ():
        for is_turned in (False, True) if start + read.start() < stop else ():
            bases = other_strand(read[1][:PROBED_BASES]) if is_turned else read[1][:PROBED_BASES]
            first, unreadable = Surveyor(*finders).survey(bases, [BASES])
            if first or unreadable is not None:
                sighting = Sighting(qualities(is_turned=is_turned), stop=LEAST_BYTES)
                return Unmasked(sighting, Proof.CHECK, 0), start + read.start()
    return None


def _try(
    disguise: Disguise, sample: bytes, own: Alphabet | None, may_nest: bool = False, is_whole: bool = True
) -> Unmasked | None:
    """Each kind of thing is looked for only before the one found so far."""
    plain, span = undo_all(disguise, sample)
    seen = None
    if disguise.hides_letters and (place := find_container(plain)) is not None:
        plain, seen = plain[:place], (place, Proof.CHECK)
    first, markers = (
        Findings(_frame_down_a_column(plain, own), None)
        if disguise.name == COLUMNS
        else findings_in(plain, own)
    )
    if first:
        plain, seen = plain[: max(0, first.begin - lead_bytes(first))], (first.begin, Proof.CHECK)
    if disguise.hides_letters and (place := _first_symbols(plain, sample, markers)) is not None:
        text = _TEXT_AT_THE_END.search(plain, max(0, place - AROUND_A_FRAME), place)
        seen = place, Proof.RECORDS if text and _HEADER.search(text[0]) else Proof.SYMBOLS
        plain = plain[: text.start() if text else max(0, place - AROUND_A_FRAME)]
    is_any_changed = may_nest and disguise.hides_letters and not sample.startswith(plain)
    inner = unmask(plain, len(plain), own, is_whole=is_whole, within=disguise) if is_any_changed else None
    if inner and not sample.startswith(plain[inner.found :][:LEAST_BYTES], inner.found):
        # Within a line of a dump, the place is only estimated.
        slack = WIDEST_ROW if inner.sighting.disguise.input_bytes else 0
        plain, seen = plain[: max(0, inner.start - slack)], (inner.found, Proof.CHECK)
    if not seen:
        return None
    start, (place, proof) = len(plain), seen
    sighting = Sighting(disguise, start, place + LEAST_BYTES, proof < Proof.CHECK, span.input_offset(start))
    return Unmasked(sighting, proof, span.input_offset(place))


def _first_symbols(plain: bytes, sample: bytes, markers: int | None) -> int | None:
    """Where text shows that may be ours: a read, or what follows the place where `markers` come in step."""
    # A row of equal bytes, such as qualities, may turn into one base by chance. A read has all four.
    reads = (read for read in READ.finditer(plain) if set(read[0].upper()) >= set(b"ACGT"))
    texts = chain(reads, filter(None, [] if markers is None else [_SOME_TEXT.match(plain, markers)]))
    # What the sample has as it is does not need the disguise.
    return next((text.start() for text in texts if sample.find(text[0], text.start()) < 0), None)


def _frame_down_a_column(plain: bytes, own: Alphabet | None) -> FirstFrame | None:
    """The first frame, if one of the first few runs on from line to line, which shows the order is right."""
    start, earliest = 0, None
    for _ in range(SHORT_FRAMES):
        if not (first := first_frame_in(plain[start:], own)):
            break
        first = first.moved(start)
        earliest, start = earliest or first, first.end
        if len(lines := plain[first.begin : first.end].split(b"\n")) > 1:
            is_one_column = not first.alphabet.margins and all(len(line.split()) <= 1 for line in lines[1:-1])
            return earliest if is_one_column else None
    return None
