"""Walks along several captures at once, and gives what they say together.

    strand 1   ------------------------------>
    strand 2          -----------------     -------------->
    strand 3   ------------------------------------------------->
               | stretch | stretch | stretch | stretch |

A walk begins where two strands match. For each stretch, one strand gives the draft, and the others vote on
it. Strands join the walk as the index finds them, and leave it where they end or stop matching. So neither
frames nor markers are needed, and it does not matter where a capture begins, or in what pieces it comes.
"""

from collections.abc import Iterator
from typing import NamedTuple

from vtstream.formats._likelihoods import LIKELIHOOD_BYTES
from vtstream.repair._votes import LONGEST_DRAFT, MOST_COPIES, Votes
from vtstream.stream.combining.index import Index, Match
from vtstream.stream.combining.strands import Strand
from vtstream.stream.tuning import DRAFT_MARGIN, HEAD_START, SAME_PLACE

OVERLAP = 5 * LONGEST_DRAFT
"""Walks overlap by more than the longest frame, so that each frame is whole in one of them."""


class Stretch(NamedTuple):
    likelihoods: bytes
    onward: list[Match]
    """The copies that go on after it."""
    spans: list[tuple[Strand, int, int]]
    """What it has taken of each."""
    is_whole: bool
    """Whether the copies have gone along with the draft to its end."""


class Consensus:
    def __init__(self, strands: list[Strand], q: int) -> None:
        self._strands, self._votes = strands, Votes(q)
        self._taken = {strand: bytearray(len(strand.symbols)) for strand in strands}
        self._taken |= {strand.other: taken for strand, taken in self._taken.items() if strand.other}
        self._index = Index(list(self._taken), q)
        self.most_copies = 0
        """That have voted on one stretch."""

    def has_used(self, strand: Strand) -> bool:
        return 1 in self._taken[strand]

    def walks(self) -> Iterator[Iterator[bytes]]:
        """Each gives likelihoods. It is to be taken to its end before the next."""
        for strand in self._strands:
            for start in range(0, len(strand.symbols), LONGEST_DRAFT):
                leader = Match(strand, start, 0)
                if self._is_new(leader) and any(map(self._is_new, self._with_joiners([leader])[1:])):
                    yield self._walk([Match(strand, max(0, start - OVERLAP), 0)], min(start, OVERLAP))

    def _walk(self, copies: list[Match], head_start: int) -> Iterator[bytes]:
        """It ends once it has long had nothing that is both new and more than one strand."""
        left = OVERLAP + head_start
        while copies and left > 0:
            is_new = any(map(self._is_new, copies))
            stretch = self._next_stretch(copies)
            for strand, start, stop in stretch.spans:
                self._taken[strand][_in_input(strand, start, stop)] = b"\1" * (stop - start)
            self.most_copies = max(self.most_copies, len(stretch.spans))
            left -= max(len(stretch.likelihoods) // LIKELIHOOD_BYTES, SAME_PLACE)
            left, copies = max(left, OVERLAP) if is_new and len(stretch.spans) > 1 else left, stretch.onward
            yield stretch.likelihoods

    def _next_stretch(self, copies: list[Match]) -> Stretch:
        """If the copies leave the draft, it may be the draft that has a gap. So the next gets a try."""
        first = self._stretch(copies)
        if first.is_whole or len(copies) < 3:
            return first
        second = self._stretch([*copies[1:], copies[0]])
        return second if len(second.likelihoods) > len(first.likelihoods) else first

    def _stretch(self, copies: list[Match]) -> Stretch:
        """The first copy gives the draft."""
        going_on, copies = len(copies), self._with_joiners(copies)
        (leader, start, _), reach = copies[0], 3 * LONGEST_DRAFT // 2
        likelihoods, tracks = self._votes.combine(
            leader.symbols[start : start + LONGEST_DRAFT],
            [(strand.likelihoods(place, place + reach), step) for strand, place, step in copies],
        )
        length = len(likelihoods) // LIKELIHOOD_BYTES
        stops = [begin + len(places) - 1 for begin, places in tracks]
        agreed = max(stops[1:]) if going_on > 2 else length
        is_whole = agreed > length - 2 * DRAFT_MARGIN
        is_last = start + LONGEST_DRAFT >= len(leader.symbols) and max(stops[1:], default=0) < length
        cut = length if is_last or length < 4 * DRAFT_MARGIN else max(agreed, SAME_PLACE) - DRAFT_MARGIN
        stretch = Stretch(likelihoods[: cut * LIKELIHOOD_BYTES], [], [], is_whole)
        for (strand, place, _), (begin, places), stop in zip(copies, tracks, stops, strict=True):
            if begin < cut and stop - begin >= min(length // 2, SAME_PLACE):
                end = min(max(place + places[min(cut, stop) - begin], place), len(strand.symbols))
                stretch.spans.append((strand, place, end))
                if stop >= min(cut, length - DRAFT_MARGIN) and end < len(strand.symbols) - DRAFT_MARGIN // 4:
                    stretch.onward.append(Match(strand, end, 0))
        return stretch

    def _with_joiners(self, copies: list[Match]) -> list[Match]:
        (leader, start, _), copies = copies[0], list(copies)
        draft = leader.symbols[start : start + LONGEST_DRAFT]
        for strand, place, step in self._index.matches(draft) if len(copies) < MOST_COPIES else ():
            if len(copies) < MOST_COPIES and not any(
                each.strand is strand and abs(each.place - each.step - place + step) < SAME_PLACE
                for each in copies
            ):
                back = min(HEAD_START, place, step)
                copies.append(Match(strand, place - back, step - back))
        return copies

    def _is_new(self, copy: Match) -> bool:
        """Whether no walk has taken most of the stretch that begins here."""
        strand, place, _ = copy
        taken = self._taken[strand][_in_input(strand, place, place + LONGEST_DRAFT)]
        return 2 * taken.count(0) > len(taken)


def _in_input(strand: Strand, start: int, stop: int) -> slice:
    length = len(strand.symbols)
    return slice(max(0, length - stop), length - start) if strand.is_backward else slice(start, stop)
