"""The interface of soft frames."""

import math
from collections.abc import Callable
from functools import partial

from vtstream.frame._codec import Codec
from vtstream.frame._edits import Tally
from vtstream.frame._frames import Frames
from vtstream.frame.layout import MAX_EDITS, FrameKind
from vtstream.plan.estimate import CountingEstimator, Damage, Estimator
from vtstream.plan.layout import Layout
from vtstream.plan.model import USUAL_RUN_LENGTH, Wishes
from vtstream.repair._damage import Gap
from vtstream.repair.methods import GapMethod
from vtstream.schemes.scheme import Scheme, Sighting, StreamLayouts, View, Walk
from vtstream.schemes.soft import finding, sizes
from vtstream.schemes.soft.tuning import BLAMED_FROM, SLOWDOWN, SPARE_GAIN, SURVIVOR_BIAS, TOP_SPEED
from vtstream.workers import MAX_THREADS


class Soft(Scheme):
    version, group_symbols, block_symbols = sizes.VERSION, sizes.GROUP_SYMBOLS, 2**18
    run_length = USUAL_RUN_LENGTH
    holds_back = uses_likelihoods = taken_if_better = True

    def codec(self, kind: FrameKind, salt: int) -> Codec:
        from vtstream.schemes.soft._codec import SoftCodec

        return SoftCodec(kind.n, kind.q, salt, kind.strength)

    def finder(self) -> Callable[[View], Sighting | None]:
        return finding.MarkerFinder(self).first_frame

    def walk(self, codec: Codec, start: int, stop: int, effort: int = 1) -> Walk:
        from vtstream.schemes.soft._walk import SoftScan

        return SoftScan(codec, start, stop)

    def gap_methods(self, codec: Codec, max_edits: int) -> list[GapMethod]:
        return [_MoreTurns(codec, slow=slow) for slow in (False, True)[:max_edits]]

    def stream_layouts(self, q: int, error_rate: float, edits: int | None, wishes: Wishes) -> StreamLayouts:
        from vtstream.schemes.soft.layouts import SoftLayouts

        return SoftLayouts(q, error_rate, wishes)

    def measured_rates(self) -> set[float]:
        from vtstream.schemes.soft.measured import rates

        return rates()

    def symbols_per_second(self, layout: Layout) -> float:
        from vtstream.schemes.soft.measured import rate_planned_for

        rate, kind = layout.error_rate, layout.kind
        spare = max(0, 1 - rate / rate_planned_for(kind.q, kind.n, kind.strength))
        return TOP_SPEED * (1 + SPARE_GAIN * spare) / (1 + SLOWDOWN * math.sqrt(rate))

    def loss(self, kind: FrameKind, rate: float, run_length: float, max_edits: int, *, oligo: bool) -> float:
        """The table has only the strengths that suit each channel, and promises nothing for a weaker one."""
        from vtstream.schemes.soft.measured import look_up

        is_measured = max_edits > 1 and run_length <= USUAL_RUN_LENGTH
        needs = (
            look_up(kind.q, kind.n, rate, dense=dense) for dense in (False, run_length == 1) if is_measured
        )
        return min((need.loss for need in needs if need and need.strength <= kind.strength), default=1.0)

    def estimator(self, damage: Damage, kind: FrameKind, symbols_per_byte: float) -> Estimator:
        def planned() -> float:
            from vtstream.schemes.soft.measured import rate_planned_for

            return rate_planned_for(kind.q, kind.n, kind.strength)

        loss = partial(self.loss, kind, run_length=1, max_edits=MAX_EDITS, oligo=False)
        return CountingEstimator(
            damage, kind, symbols_per_byte, planned, loss, SURVIVOR_BIAS, blamed_from=BLAMED_FROM
        )

    def describe(self, kind: FrameKind, edits: int) -> tuple[str, str]:
        return f"{kind.strength} of each 256 bits are pilots and LDPC parity", f"about {edits} in a frame"


class _MoreTurns:
    """Like the scan, but with the wide band and the whole group's rates. If `slow`, it has far more turns."""

    max_threads, last_resort = MAX_THREADS, False

    def __init__(self, codec: Codec, *, slow: bool) -> None:
        self._codec, self.slow = codec, slow

    def in_gaps(self, gaps: list[Gap], seen: Tally) -> tuple[Frames, list[Gap]]:
        from vtstream.schemes.soft._walk import repair_gaps

        return repair_gaps(self._codec, seen, gaps, self.slow)
