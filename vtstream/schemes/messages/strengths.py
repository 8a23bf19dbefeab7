"""The strength that a message needs for its channel, and how often it is then lost.

Such losses are too rare to count for every case. The numbers here are a fit to what scripts/measure-messages
estimates, and err on the safe side of it.
"""

from vtstream.errors import ParameterError, require_between
from vtstream.plan.model import USUAL_RUN_LENGTH, two_digits
from vtstream.schemes.messages.tuning import (
    LONGEST_RUN,
    LOSS,
    RUN_POWER,
    SHORT_BYTES,
    SHORT_BYTES_IN_RUNS,
    STEEPNESS,
)

HIGHEST_RATES = {
    8: 0.002,
    14: 0.006,
    19: 0.011,
    21: 0.0135,
    25: 0.02,
    31: 0.033,
    38: 0.057,
    42: 0.068,
    46: 0.085,
    49: 0.1,
    52: 0.11,
    55: 0.12,
    58: 0.13,
}
"""By strength: the error rate at which a short message has that loss, for q = 4."""
SHARES = {2: 0.51, 4: 1, 8: 1, 16: 1, 32: 1, 64: 0.9, 128: 0.8, 256: 0.75}
"""Of that rate, by q. A bit holds few checks, and a lost symbol of a large alphabet has many values."""


def loss_of(q: int, strength: int, error_rate: float, run_length: float, size: int) -> float:
    rate = error_rate * max(1, run_length / USUAL_RUN_LENGTH) ** RUN_POWER
    length = max(1, size / (SHORT_BYTES if run_length == 1 else SHORT_BYTES_IN_RUNS))
    return min(1, LOSS * length * (rate / SHARES[q] / HIGHEST_RATES[strength]) ** STEEPNESS)


def strength_for(q: int, error_rate: float, run_length: float, size: int) -> int:
    """A long message near the highest rate gets the greatest strength, though its loss is then higher."""
    require_between("burst-length", run_length, 1, LONGEST_RUN, " for messages")
    if loss_of(q, max(HIGHEST_RATES), error_rate, run_length, 0) > LOSS:
        highest = SHARES[q] * max(HIGHEST_RATES.values()) / max(1, run_length / USUAL_RUN_LENGTH) ** RUN_POWER
        raise ParameterError(
            f"an error rate of {error_rate:g} is beyond reach for messages at q = {q}; "
            f"the highest that works is {two_digits(highest, up=False):g}"
        )
    enough = (each for each in HIGHEST_RATES if loss_of(q, each, error_rate, run_length, size) <= LOSS)
    return next(enough, max(HIGHEST_RATES))
