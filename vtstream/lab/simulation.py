"""Sweeps of trials through the real encoder, channel and decoder, on any executor."""

import math
import random
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from vtstream.api.decoder import own_alphabet
from vtstream.api.encoder import open_encoder
from vtstream.api.settings import Settings
from vtstream.delivery.options import Options
from vtstream.errors import BadCompressionError, VTStreamError
from vtstream.formats.alphabet import Alphabet
from vtstream.frame.layout import MAX_EDITS
from vtstream.intake.decoding import Decoding
from vtstream.lab.channel import ChannelModel
from vtstream.lab.executors import Runner
from vtstream.lab.sequencing import Sequencing
from vtstream.lab.through import OwnChannel
from vtstream.lab.transmit import Transmission
from vtstream.plan.combined import plain_rate, rounding_errors
from vtstream.plan.coverage import oligo_loss
from vtstream.plan.forecast import Forecast
from vtstream.plan.model import USUAL_RUN_LENGTH
from vtstream.schemes.messages.sizes import usable_q
from vtstream.schemes.messages.strengths import loss_of
from vtstream.schemes.table import scheme_of

MAX_TRIALS = 10**7
TRIALS_AHEAD = 512
CHECK_SECONDS = 0.5
_Z_95 = 1.959964


class Point(NamedTuple):
    """One layout on one channel."""

    settings: Settings
    model: ChannelModel
    sequencing: Sequencing
    max_edits: int
    size: int
    through: OwnChannel | None = None
    """It comes after the model."""
    wrap: int = 0
    noise: float = 0
    captures: int = 1

    @property
    def error_rate(self) -> float:
        """A burst edits every symbol, and the next can start only after it."""
        if self.sequencing.challenge:
            return self.sequencing.challenge.error_rate
        in_bursts = self.model.burst_rate * self.model.burst_length
        return self.model.plain_rate + self.model.sticky + in_bursts / (1 + in_bursts)

    def forecast(self, error_rate: float) -> Forecast:
        """The plan's model, applied to this kind of channel and this depth of repair."""
        plan = self.settings.forecast(self.size)
        if self.sequencing.challenge:
            return plan
        loss, reads = self._frame_loss(plan, error_rate), self.sequencing
        if plan.format == "fasta" and reads.coverage and self.max_edits == MAX_EDITS:
            loss = reads.dropout + (1 - reads.dropout) * oligo_loss(plan.n, error_rate, reads.coverage, loss)
        elif plan.format == "fasta":
            loss = reads.oligo_loss(loss)
        return self.settings.forecast(self.size, loss)

    def _frame_loss(self, plan: Forecast, error_rate: float) -> float:
        run_length = self.model.burst_length if self.model.burst_rate else 1
        if max(self.model.run_lengths) > 1:
            run_length = USUAL_RUN_LENGTH
        if self.settings.message:
            error_rate += rounding_errors(plan.q, self.noise)
        elif scheme_of(plan.kind).uses_likelihoods and (self.noise or self.captures > 1):
            error_rate = plain_rate(plan.q, error_rate, self.noise, self.captures)
        else:
            error_rate = min(error_rate + rounding_errors(plan.q, self.noise), 1)
        rate, scheme = float(f"{error_rate:.12g}"), scheme_of(plan.kind)
        if self.settings.message:
            return loss_of(usable_q(plan.q), plan.strength, rate, run_length, plan.payload_bytes)
        return scheme.loss(plan.kind, rate, run_length, self.max_edits, oligo=plan.format == "fasta")


class Trial(NamedTuple):
    frames_found: int
    failed: bool
    wrong: bool
    error_rate: float | None
    """As the decoder estimated it."""


@dataclass(frozen=True)
class Result:
    """The fields are the CSV's columns and the JSON's keys. Intervals are Wilson's, at 95 %.

    A user's own channel has the error rate that the decoder estimated, and none if nothing could be read.
    """

    kind: str
    q: int
    n: int
    parity: float
    edits: int
    error_rate: float | None
    net_rate: float
    trials: int
    frames: int
    frame_loss: float
    frame_loss_low: float
    frame_loss_high: float
    predicted_frame_loss: float | None
    failures: int
    failure_rate: float
    failure_low: float
    failure_high: float
    predicted_failure: float | None
    wrong_outputs: int
    format_version: int
    noise: float = 0
    captures: int = 1


def run_trial(point: Point, seed: int, number: int) -> Trial:
    """Its randomness comes from the seed and its number alone, so it is the same wherever it runs."""
    chance, settings = random.Random(f"{seed}/{number}"), point.settings
    data = chance.randbytes(point.size)
    encoder = open_encoder(settings, wrap=0, threads=1)
    sent = [b"".join([*encoder.push(data), *encoder.finish()])]
    captures = [_capture(point, sent, chance) for _ in range(point.captures)]
    options = Options(
        read_to_end=True, max_edits=point.max_edits, exhaustive=True, alphabet=own_alphabet(settings.alphabet)
    )
    decoder = Decoding(options._replace(merge=point.captures > 1), threads=1)
    try:
        decoded = b"".join(decoder.pipe([[each] for each in captures]))
    except (VTStreamError, BadCompressionError):
        decoded = None
    report = decoder.ledger.report()
    found = report.frames["clean"] + report.frames["repaired"]
    return Trial(found, decoded != data, decoded not in (None, data), report.error_rate)


def _capture(point: Point, sent: list[bytes], chance: random.Random) -> bytes:
    settings = point.settings
    channel = Transmission(point.model, settings.q, chance.getrandbits(64))
    if settings.format == "fasta":
        received = channel.pool(sent, point.sequencing)
    else:
        alphabet = Alphabet.choose(settings.format, settings.q, settings.alphabet)
        received = channel.stream(sent, alphabet, point.wrap, noise=point.noise)
    symbols = b"".join(received)
    return point.through(symbols, chance.getrandbits(31)) if point.through else symbols


def sweep(
    points: Sequence[Point],
    trials: int,
    seed: int,
    runner: Runner,
    on_trial: Callable[[], None] = lambda: None,
) -> Iterator[Result]:
    """A result for each point, in order, as soon as its trials are done."""
    submitted = (
        runner.executor.submit(run_trial, point, seed, number) for point in points for number in range(trials)
    )
    pending: deque[Future[Trial]] = deque(islice(submitted, TRIALS_AHEAD))
    for point in points:
        done = []
        for _ in range(trials):
            while not (pending[0].done() or wait([pending[0]], CHECK_SECONDS).done):
                runner.check()
            done.append(pending.popleft().result())
            pending.extend(islice(submitted, 1))
            on_trial()
        yield _summarise(point, done)
        if pending:
            runner.check()


def wilson_interval(count: int, total: int) -> tuple[float, float]:
    centre = (count + _Z_95**2 / 2) / (total + _Z_95**2)
    radius = _Z_95 * math.sqrt(count * (total - count) / total + _Z_95**2 / 4) / (total + _Z_95**2)
    return centre - radius if count else 0.0, centre + radius if count < total else 1.0


def _summarise(point: Point, trials: list[Trial]) -> Result:
    estimates = [trial.error_rate for trial in trials if trial.error_rate is not None]
    rate = point.error_rate if not point.through else sum(estimates) / len(estimates) if estimates else None
    plan = point.forecast(rate or 0.0)
    frames = len(trials) * (plan.data_frames + plan.parity_frames)
    lost = max(0, frames - sum(trial.frames_found for trial in trials))
    failures = sum(trial.failed for trial in trials)
    loss_low, loss_high = wilson_interval(lost, frames)
    failure_low, failure_high = wilson_interval(failures, len(trials))
    return Result(
        kind="message" if point.settings.message else "pool" if plan.format == "fasta" else "stream",
        q=plan.q,
        n=plan.n,
        parity=plan.parity_frames / plan.data_frames,
        edits=scheme_of(plan.kind).repair_depth(plan.kind, point.max_edits),
        error_rate=rate and float(f"{rate:.12g}"),
        net_rate=plan.net_rate,
        trials=len(trials),
        frames=frames,
        frame_loss=lost / frames,
        frame_loss_low=loss_low,
        frame_loss_high=loss_high,
        predicted_frame_loss=None if rate is None else plan.frame_loss,
        failures=failures,
        failure_rate=failures / len(trials),
        failure_low=failure_low,
        failure_high=failure_high,
        predicted_failure=None if rate is None else plan.failure_probability,
        wrong_outputs=sum(trial.wrong for trial in trials),
        format_version=plan.format_version,
        noise=point.noise,
        captures=point.captures,
    )
