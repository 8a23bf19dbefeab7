"""Estimates how often a message is lost, where that is too rare to count.

A message is lost where edits happen to crowd together. So the trials use a channel that now and then turns
bad for a stretch, and there makes many more edits. Each loss is then weighted by how much likelier its edits
are on the real channel than on that one (importance sampling). The mean of the weights is the real loss.
"""

import math
import random
import time
from contextlib import suppress
from typing import NamedTuple

from common import model

import vtstream
from vtstream.lab._channel import Noise

STRETCHES = 1.5
"""Bad ones in a message, on average. A search from both ends can get past one, and less often past two."""
STRETCH_EDITS = 10
"""In a bad stretch, on average."""
LOST_SHARE, EASING = 0.015, 0.95
"""The stretches ease after each loss, and harden slowly, so that about this share of the trials is lost."""


class Estimate(NamedTuple):
    loss: float
    error: float
    """Its standard error."""
    lost: int
    trials: int

    def __str__(self) -> str:
        return f"{self.loss:.0e} ± {self.error:.0e}, from {self.lost} losses in {self.trials:,} trials"


class Stretches(NamedTuple):
    """For each symbol: the chance that a bad stretch begins or ends, and of an edit outside and in one."""

    begins: float
    ends: float
    rate: float
    bad_rate: float

    def damage(self, symbols: bytes, q: int, chance: random.Random) -> tuple[bytes, set[int]]:
        """The symbols as received, and the places of the edits."""
        noise, log = Noise(model(self.rate), q, chance.getrandbits(64)), list[tuple[int, str, int]]()
        received, start, is_bad = b"", 0, chance.random() < self.begins / (self.begins + self.ends)
        while start < len(symbols):
            length = 1 + int(chance.expovariate(-math.log1p(-(self.ends if is_bad else self.begins))))
            noise.scale_rates(self.bad_rate / self.rate if is_bad else 1)
            received += noise.apply(symbols[start : start + length], log)
            start, is_bad = start + length, not is_bad
        return received, {place for place, _, _ in log}

    def weight(self, length: int, edits: set[int]) -> float:
        """It sums over all ways in which the stretches may have lain, each relative to the real channel."""
        bad = self.begins / (self.begins + self.ends)
        good = 1 - bad
        for place in range(length):
            bad *= self.bad_rate / self.rate if place in edits else (1 - self.bad_rate) / (1 - self.rate)
            good, bad = (
                good + self.ends * bad - self.begins * good,
                bad + self.begins * good - self.ends * bad,
            )
        return 1 / (good + bad)


def arrives(received: bytes, message: bytes) -> bool:
    output: bytes | None
    try:
        output = vtstream.decode(received, threads=1)
    except vtstream.DataLossError as loss:
        output = loss.partial or None
    except vtstream.NoStreamError:
        output = None
    assert output in (None, message)
    return output is not None


def rare_loss(q: int, planned: float, rate: float, size: int, seconds: float) -> Estimate:
    """Of a lone message laid out for one rate, behind independent edits in equal thirds at another."""
    chance, weights, trials, stop = random.Random(0), [], 0, time.process_time() + seconds
    bad_rate = 0.05 + 2.5 * planned
    while time.process_time() < stop:
        message, trials = chance.randbytes(size), trials + 1
        sent = vtstream.encode(message, message=True, q=q, error_rate=planned, format="raw", run=trials)
        stretches = Stretches(STRETCHES / len(sent), bad_rate / STRETCH_EDITS, rate, bad_rate)
        received, edits = stretches.damage(sent, q, chance)
        if not arrives(received, message):
            weights.append(stretches.weight(len(sent), edits))
            bad_rate *= EASING
        bad_rate = min(max(bad_rate / EASING**LOST_SHARE, 1.1 * rate), 0.7)
    return Estimate(sum(weights) / trials, math.hypot(*weights) / trials, len(weights), trials)


def counted_losses(
    q: int, planned: float, size: int, edits: vtstream.ChannelModel, count: int, seed: int
) -> int:
    """Of so many messages in one run. It fails if any comes out wrong."""
    chance, channel = random.Random(seed), vtstream.Channel(edits, q, seed)
    sender, receiver = vtstream.Sender(q=q, error_rate=planned, format="raw", run=seed), vtstream.Receiver()
    sent = [chance.randbytes(size) for _ in range(count)]
    notices = receiver.feed(channel.feed(b"".join(map(sender.send, sent)) + sender.finish()))
    with suppress(vtstream.NoStreamError):
        notices += receiver.finish()
    messages = [each for each in notices if isinstance(each, vtstream.Message)]
    assert all((each.run, each.data) == (seed, sent[each.number]) for each in messages)
    return count - len(messages)
