"""Reads the frame of a message at a place where one seems to begin, with as much work as the evidence earns.

Neither the strength nor the channel is known. So the search goes in rounds, and each round has a larger
budget and fewer guesses: those for which the marker and the earlier rounds have shown the most bits. Junk
shows b bits at one place in 2^b, and gets a budget of about 2^b nodes, so it costs little in all.
"""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from vtstream.schemes.messages._markers import Markers
from vtstream.schemes.messages._words import IN_RUNS, MIXED, WordSearch
from vtstream.schemes.messages.frames import Frame, band_for, codec_for, hash_of, length_for, room_in
from vtstream.schemes.messages.sizes import HASH_BYTES, MARKER_BITS, lengths_for, reach_of
from vtstream.schemes.messages.tuning import (
    CREDIT_PER_TRY,
    FIRST_BITS,
    HOPELESS_BITS,
    MOST_CREDIT,
    NO_MARKER_BITS,
    PROMPT_NODES,
    QUICK_NODES,
    SAME_SENDER_BITS,
)


class Guess(NamedTuple):
    strength: int
    kind: int
    """Of edit that the channel mostly makes, or MIXED, or IN_RUNS."""


class Round(NamedTuple):
    nodes: int
    guesses: int
    is_thorough: bool = False
    """Whether it also tries other kinds of edit than the last frame's, and ends that nothing hints at."""


ROUNDS = (
    Round(2**8, len(MARKER_BITS)),
    Round(2**13, len(MARKER_BITS)),
    Round(2**15, 40, is_thorough=True),
    Round(2**18, 5, is_thorough=True),
    Round(2**21, 2, is_thorough=True),
)
KINDS = (MIXED, IN_RUNS, *range(MIXED))


class Miss(NamedTuple):
    """Where no frame could be read: the bits that speak for one, and whether it seems to be arriving."""

    bits: int
    is_arriving: bool


class MessageReader:
    """For one q. It remembers the strength and the kind of edits of the last frame, and tries those first."""

    def __init__(self, q: int, search: WordSearch, most_credit: int) -> None:
        self.q, self._markers, self._search = q, Markers(q), search
        self._last, self._credit, self._most_credit = Guess(0, MIXED), most_credit, most_credit

    def read_next(self, symbols: memoryview) -> Frame | Miss:
        """One quick try for a frame like the last one, at the start of the symbols."""
        window, (strength, kind) = symbols[: reach_of(self.q)], self._last
        if not (starts := self._starts(window, 0, [strength]).get(strength)):
            return Miss(0, is_arriving=True)
        self._search.begin(band_for(self.q, strength), window, starts, kind)
        if len(window) == len(symbols):
            self._search.add_ends(lengths_for(self.q), [len(window)], False)
        frame = self._find(strength, QUICK_NODES + 2 * len(window))
        return frame or Miss(self._search.bits, len(window) == len(symbols) and self._search.has_run_out)

    def read(
        self, window: memoryview, site: int, hints: list[int], odds_bits: int, *, may_go_on: bool
    ) -> Frame | Miss:
        """The frame whose marker begins about at `site`, and whose word probably ends at one of the `hints`.

        If it `may_go_on`, nothing shows that its end has come. `odds_bits` speak against a frame being here.
        """
        starts = self._starts(window, site, MARKER_BITS)
        shown = {Guess(each, self._last.kind): max(bits for _, bits in starts[each]) for each in starts}
        self._credit = min(self._credit + CREDIT_PER_TRY, self._most_credit)
        # Half of the credit is kept for frames that are sure to be whole.
        limit, reserve = (PROMPT_NODES, MOST_CREDIT // 2) if may_go_on else (ROUNDS[-1].nodes, 0)
        is_arriving = not starts
        for nodes, count, is_thorough in ROUNDS:
            # The last round takes a second, which a likely place does not earn by itself.
            odds_bits = max(odds_bits, 0) if nodes > PROMPT_NODES else odds_bits
            if nodes > min(_earned(max(shown.values(), default=0), odds_bits), limit):
                break
            if is_thorough:
                shown = {each._replace(kind=kind): shown[each] for each in shown for kind in KINDS} | shown
            for guess in self._likeliest(shown)[:count]:
                has_credit = not is_thorough or nodes <= self._credit - reserve
                if nodes > _earned(shown[guess], odds_bits) or not has_credit:
                    continue
                self._search.begin(
                    band_for(self.q, guess.strength), window, starts[guess.strength], guess.kind
                )
                self._search.add_ends(lengths_for(self.q), hints, is_thorough)
                frame = self._find(guess.strength, nodes)
                self._credit -= self._search.nodes if is_thorough else 0
                if frame:
                    self._last = guess
                    return frame
                shown[guess] = self._search.bits
                if shown[guess] == max(shown.values()):
                    is_arriving = self._search.has_run_out
            limit = QUICK_NODES if is_arriving and may_go_on else limit
        return Miss(max(shown.values(), default=0), is_arriving)

    def _starts(
        self, window: memoryview, site: int, strengths: Iterable[int]
    ) -> dict[int, list[tuple[int, int]]]:
        """For each strength that has room: the places where its word may begin, with their bits."""
        ends = self._markers.ends(window, site, NO_MARKER_BITS)
        return {
            each: ends[MARKER_BITS[each]]
            for each in strengths
            if len(window) - site >= _shortest(self.q, each)
        }

    def _likeliest(self, shown: dict[Guess, int]) -> list[Guess]:
        ranks = {each: bits + (SAME_SENDER_BITS if each == self._last else 0) for each, bits in shown.items()}
        least = max(ranks.values(), default=0) - HOPELESS_BITS
        return sorted((each for each in ranks if ranks[each] >= least), key=lambda each: -ranks[each])

    def _find(self, strength: int, nodes: int) -> Frame | None:
        """Among a million nodes, some words pass the running checks by chance. The hash decides."""
        while n := self._search.find(nodes):
            if n in lengths_for(self.q) and room_in(self.q, strength, n) > 0:
                codec = codec_for(self.q, strength, n)
                label, payload, begin, end, tally = self._search.read(codec)
                if label == hash_of(payload):
                    return Frame(payload, codec, begin, end, tally)
        return None


def _earned(bits: int, odds_bits: int) -> int:
    """The nodes that a search may use, once it has shown so many bits."""
    return 1 << FIRST_BITS + max(1, max(0, bits) - odds_bits)


@cache
def _shortest(q: int, strength: int) -> int:
    """The fewest symbols from which a frame can be read. Even an empty message has a few bytes of label."""
    return length_for(q, strength, HASH_BYTES)
