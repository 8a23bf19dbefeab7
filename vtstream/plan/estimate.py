"""A channel's error rates, from the edits that were undone in its words."""

from vtstream.frame._edits import Tally
from vtstream.frame.layout import EditCounts

FAIR_SAMPLE = 30
"""Clean words that are enough to compare any number of damaged ones with."""


def has_enough_clean(words: Tally) -> bool:
    return words.clean >= min(FAIR_SAMPLE, max(sum(words.singles), 1))


def rate_from_singles(words: Tally, n: int) -> float:
    """Words with one edit outnumber clean ones by n p / (1 - p), whatever was cut out or not searched."""
    return sum(words.singles) / (sum(words.singles) + n * words.clean)


def by_kind(rate: float, words: Tally) -> dict[str, float]:
    singles = words.singles if any(words.singles) else EditCounts(1, 1, 1)
    return {kind: rate * count / sum(singles) for kind, count in singles._asdict().items()}


def rates_from_edits(words: Tally, n: int) -> dict[str, float]:
    """For version 2, which repairs nearly all words, and so sees nearly all edits."""
    return {kind: count / (words.frames * n) for kind, count in words.edits._asdict().items()}
