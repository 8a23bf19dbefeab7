"""A channel's edits, learned from words and what became of them. The kernel has the idea."""

from typing import NamedTuple

from vtstream.frame.layout import EditCounts
from vtstream.repair._profile import count_edits
from vtstream.repair.tuning import FIRST_GUESS, LEARNING_PAIRS, LEARNING_ROUNDS

Pair = tuple[bytes, bytes, int]
"""A word, what was received, and about where in that the word begins."""


class Profile(NamedTuple):
    words: int
    along: dict[str, list[float]]
    """For each kind of edit, its rate at each place of the word."""
    run_lengths: dict[str, float]
    """For each kind, how many come in a row on average, beyond what chance gives."""

    @staticmethod
    def learn(pairs: list[Pair], q: int, slip: int, rounds: int = LEARNING_ROUNDS) -> "Profile":
        """The words have one length, and what was received runs ahead or behind by at most `slip`."""
        n, chances = len(pairs[0][0]), [[FIRST_GUESS] * 3 + [1 - 3 * FIRST_GUESS]] * 4
        for sample in [pairs[:: 1 + len(pairs) // LEARNING_PAIRS]] * rounds + [pairs]:
            counts, along = count_edits(sample, n, q, slip, chances)
            # One more step, with the chances that a clean symbol has, keeps a rare state from any extreme.
            usual = [(count + 0.1) / (sum(counts[-1]) + 0.4) for count in counts[-1]]
            chances = [[(a + b) / (sum(row) + 1) for a, b in zip(row, usual, strict=True)] for row in counts]
        kinds = list(enumerate(EditCounts._fields))
        return Profile(
            len(pairs),
            {kind: [count / len(pairs) for count in along[step]] for step, kind in kinds},
            {kind: max((1 - usual[step]) / (1 - chances[step][step]), 1) for step, kind in kinds},
        )

    @property
    def rates(self) -> dict[str, float]:
        return {kind: sum(rates) / len(rates) for kind, rates in self.along.items()}
