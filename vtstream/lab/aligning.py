"""Finds where each part of a sent stream lies in what came back, and the outages between the parts.

The sent symbols are cut into windows. Each is looked for just after the one before it, and else further on.
Where windows are not found, or do not follow on, the alignment is carried on from both sides for as long as
it does better than chance. What then remains between the two is an outage.
"""

import re
from itertools import accumulate, compress, count, pairwise
from statistics import median
from typing import NamedTuple

import edlib

from vtstream.lab.tuning import (
    FAR_PER_MISSED,
    FAR_SHARE,
    LEAST_FAR,
    NEAR_SHARE,
    SHORTEST_OUTAGE,
    TRIAL_WINDOWS,
    USUAL_SPREAD,
)


class Match(NamedTuple):
    sent: int
    """Where the window begins."""
    start: int
    stop: int
    edits: int


class Gap(NamedTuple):
    """From `position` on, so many symbols were `sent`, and so many others were `received` in their place."""

    position: int
    sent: int
    received: int


def steps_of(word: bytes, text: bytes, mode: str) -> tuple[str, int]:
    """A best alignment, and where it begins in the text. Its steps are = kept, X changed, I of the word alone
    and D of the text alone."""
    if not (word and text):
        return "I" * len(word), 0
    found = edlib.align(word, text, mode, "path")
    steps = "".join(step * int(times) for times, step in re.findall(r"(\d+)(\D)", found["cigar"]))
    return steps, found["locations"][0][0]


class Alignment:
    def __init__(self, sent: bytes, received: bytes, q: int) -> None:
        self.sent, self.received = sent, received
        # Fewer letters need a longer window to be told from chance. The kernel that counts edits has a limit.
        self.window = min(400 if q == 2 else 256 if q <= 8 else 120, len(sent))
        trials = range(0, len(sent) - self.window + 1, max(len(sent) // TRIAL_WINDOWS, 1))
        backwards = (sent[at : at + self.window][::-1] for at in trials)
        self._by_chance = median(
            edlib.align(each, sent[: 2 * self.window], "HW")["editDistance"] for each in backwards
        )
        self.matches = self._find_windows()
        self.gaps = self._find_gaps() if self.matches else []
        """The first and the last are what the two ends lack, and may be empty."""

    def places(self) -> list[tuple[int, int]]:
        """Where each window that no gap touches was sent, and about where it was received."""
        places, size = [], self.window
        known = {match.sent: match.start for match in self.matches}
        offset = self.gaps[0].received - self.gaps[0].sent
        for gap, following in pairwise(self.gaps):
            first = -(-(gap.position + gap.sent) // size) * size
            for at in range(first, following.position - size + 1, size):
                offset = known.get(at, at + offset) - at
                places.append((at, max(at + offset, 0)))
            offset += following.received - following.sent
        return places

    def _find(self, at: int, start: int, stop: int, share: float) -> Match | None:
        start, window = max(start, 0), self.sent[at : at + self.window]
        text = self.received[start : max(stop, 0)]
        found = edlib.align(window, text, "HW", "locations", int(share * self._by_chance)) if text else None
        if not found or not 0 <= found["editDistance"] <= share * self._by_chance:
            return None
        first, last = found["locations"][0]
        return Match(at, start + first, start + last + 1, found["editDistance"])

    def _find_near(self, at: int, expected: int) -> Match | None:
        return self._find(at, expected - self.window // 2, expected + 2 * self.window, NEAR_SHARE)

    def _find_windows(self) -> list[Match]:
        matches, size = list[Match](), self.window
        last, next_far = Match(-size, 0, 0, 0), 0
        for at in range(0, len(self.sent) - size + 1, size):
            missed = at - last.sent - size
            match = self._find_near(at, last.stop + missed) or self._find_near(at, last.stop)
            # Looking far ahead is dear, so in a long outage it is tried less and less often.
            if not match and at >= next_far:
                reach = max(LEAST_FAR, FAR_PER_MISSED * missed)
                match, next_far = self._find(at, last.stop, last.stop + reach, FAR_SHARE), at + missed // 8
            if not match:
                continue
            earlier = [match]
            while (before := earlier[-1].sent - size) > last.sent and (
                found := self._find_near(before, earlier[-1].start - size)
            ):
                earlier.append(found)
            matches += reversed(earlier)
            last, next_far = match, 0
        return matches

    def _find_gaps(self) -> list[Gap]:
        size, usual = self.window, median(match.edits for match in self.matches)
        most = usual + USUAL_SPREAD * usual**0.5 + SHORTEST_OUTAGE // 8
        sure = [match for match in self.matches if match.edits <= most]
        gaps = [self._gap((0, 0), (sure[0].sent + size, sure[0].stop), usual, forward=False)]
        for one, other in pairwise(sure):
            if other.sent - one.sent > size or other.start - one.stop >= SHORTEST_OUTAGE // 2:
                gap = self._gap((one.sent, one.start), (other.sent + size, other.stop), usual)
                gaps += [gap] if max(gap[1:]) >= SHORTEST_OUTAGE else []
        end = len(self.sent), len(self.received)
        return [*gaps, self._gap((sure[-1].sent, sure[-1].start), end, usual, backward=False)]

    def _gap(
        self,
        start: tuple[int, int],
        stop: tuple[int, int],
        usual: float,
        *,
        forward: bool = True,
        backward: bool = True,
    ) -> Gap:
        """Between two pairs of places, in the sent and the received symbols. It may be empty."""
        sent, received = self.sent[start[0] : stop[0]], self.received[start[1] : stop[1]]
        cost = (usual + self._by_chance) / 2 / self.window
        ahead = self._reach(sent, received, cost) if forward else (0, 0)
        sent, received = sent[ahead[0] :], received[ahead[1] :]
        behind = self._reach(sent[::-1], received[::-1], cost) if backward else (0, 0)
        return Gap(start[0] + ahead[0], len(sent) - behind[0], len(received) - behind[1])

    def _reach(self, sent: bytes, received: bytes, edits_per_symbol: float) -> tuple[int, int]:
        """How far the two agree from their start, with fewer edits than this."""
        done = done_received = 0
        most_fall = SHORTEST_OUTAGE * (self._by_chance / self.window - edits_per_symbol)
        while True:
            text = received[done_received : done_received + 3 * self.window]
            steps, _ = steps_of(sent[done : done + min(2 * self.window, len(text))], text, "SHW")
            scores = list(accumulate((edits_per_symbol - (step != "=") for step in steps), initial=0))
            # It ends before a stretch that falls as far behind as the shortest outage would.
            falls = (
                best - score > most_fall for best, score in zip(accumulate(scores, max), scores, strict=True)
            )
            stop = next(compress(count(), falls), None)
            taken = steps[: scores.index(max(scores[:stop]))]
            done, done_received = (
                done + len(taken) - taken.count("D"),
                done_received + len(taken) - taken.count("I"),
            )
            if stop or len(taken) < self.window:
                return done, done_received
