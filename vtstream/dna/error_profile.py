"""The errors of a pool's reads, measured by aligning a sample of them with the oligos that they are of."""

from typing import NamedTuple

from vtstream.dna.gathering.known import OligoSet
from vtstream.formats.records import reverse_complement
from vtstream.frame.layout import EditCounts

LEARNING_READS, LEARNING_ROUNDS = 150, 6
"""The chances of the edits are learned from so many reads. More rounds move the rates by under 1 %."""
FIRST_GUESS = 0.02
LEAST_SLIP = 16
"""A read may run ahead or behind by so many bases, and by one more for each edit to be expected."""
PIECE_MIDDLE, PIECE_END = 32, 10
"""The ends of a piece may be a tail, which is no error."""
PARTS, UNEVEN = 5, 10
"""Noise grows along a read, but in no fifth of an oligo is it this many times as high as in another."""


class ErrorProfile(NamedTuple):
    reads: int
    along: dict[str, list[float]]
    """For each kind of edit, its rate at each base of the oligo."""

    @staticmethod
    def measure(
        oligos: OligoSet, reads: list[bytes], rough_rate: float, *, are_pieces: bool
    ) -> "ErrorProfile | None":
        """None if no read is of those oligos. Of pieces, only a stretch in the middle is aligned."""
        from vtstream.repair._profile import count_edits

        pairs = []
        for read in reads:
            if source := oligos.source_of(read):
                word, is_reversed, begin = source
                if are_pieces:
                    first, stop = max(-begin, 0), min(len(read) - begin, len(word))
                    if stop - first < PIECE_MIDDLE + 2 * PIECE_END:
                        continue
                    first = (first + stop - PIECE_MIDDLE) // 2
                    word, begin = word[first : first + PIECE_MIDDLE], begin + first
                pairs.append((word, reverse_complement(read) if is_reversed else read, begin))
        if not pairs:
            return None
        n, chances = len(pairs[0][0]), [[FIRST_GUESS] * 3 + [1 - 3 * FIRST_GUESS]] * 4
        slip = LEAST_SLIP + round(n * rough_rate)
        for _ in range(LEARNING_ROUNDS):
            counts = count_edits(pairs[:: 1 + len(pairs) // LEARNING_READS], n, slip, chances)[0]
            # One more step, with the chances that a clean base has, keeps a rare state from any extreme.
            usual = [(count + 0.1) / (sum(counts[-1]) + 0.4) for count in counts[-1]]
            chances = [[(a + b) / (sum(row) + 1) for a, b in zip(row, usual, strict=True)] for row in counts]
        along = ([count / len(pairs) for count in row] for row in count_edits(pairs, n, slip, chances)[1])
        return ErrorProfile(len(pairs), dict(zip(EditCounts._fields, along, strict=True)))

    @property
    def rates(self) -> dict[str, float]:
        return {kind: sum(rates) / len(rates) for kind, rates in self.along.items()}

    def missing_part(self) -> tuple[int, int] | None:
        """The first and last base of the stretch in which the reads are not their oligos at all, if any."""
        totals = list(map(sum, zip(*self.along.values(), strict=True)))
        size = len(totals) // PARTS
        means = [sum(totals[at : at + size]) / size for at in range(0, PARTS * size, size)]
        limit = UNEVEN * (min(means) + 1 / (size * self.reads))
        bad = [place for place, rate in enumerate(totals, 1) if rate > max(limit, 1 / 4)]
        return (bad[0], bad[-1]) if bad and max(means) > limit else None
