"""The chance that a group is lost, and the parity that makes it small enough."""

import math
from bisect import bisect_left
from functools import lru_cache

GROUP_LOSS = 1e-9
"""Parity is sized so that a group is lost less often than this."""


def more_than(limit: int, trials: int, chance: float) -> float:
    """The probability that more than `limit` of the trials come up, each with the given chance."""
    if limit >= trials or chance <= 0:
        return float(limit < 0)
    if limit < 0 or chance >= 1:
        return 1.0
    # Sum the tail that falls away from the mean; it converges within a few terms.
    if limit + 1 < (trials + 1) * chance - 1:
        return 1 - more_than(trials - limit - 1, trials, 1 - chance)
    count = limit + 1
    ways = math.lgamma(trials + 1) - math.lgamma(count + 1) - math.lgamma(trials - count + 1)
    total = term = math.exp(ways + count * math.log(chance) + (trials - count) * math.log1p(-chance))
    while count < trials and term > total * 1e-9:
        term *= (trials - count) / (count + 1) * chance / (1 - chance)
        total += term
        count += 1
    return min(total, 1.0)


@lru_cache(maxsize=256)
def parity_needed(data_count: int, frame_loss: float) -> int:
    """The fewest parity rows that keep a group's loss below GROUP_LOSS."""
    enough = int(4 * rough_parity(data_count, frame_loss) + 64 / (1 - frame_loss))
    return bisect_left(
        range(enough),
        True,
        key=lambda parity: more_than(parity, data_count + parity, frame_loss) < GROUP_LOSS,
    )


def rough_parity(data_count: int, frame_loss: float) -> float:
    """`parity_needed` by the normal approximation: quick, for comparing many layouts."""
    return (data_count * frame_loss + 6 * math.sqrt(data_count * frame_loss) + 6) / (1 - frame_loss)
