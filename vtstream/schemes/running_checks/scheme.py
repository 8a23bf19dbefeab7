"""The interface of frames with running checks."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from vtstream.frame._codec import Codec
from vtstream.frame.layout import MAX_EDITS, FrameKind
from vtstream.plan.estimate import CountingEstimator, Damage, Estimator
from vtstream.plan.layout import Layout
from vtstream.plan.model import USUAL_RUN_LENGTH, Wishes
from vtstream.repair.methods import Method
from vtstream.schemes.running_checks import finding, sizes
from vtstream.schemes.running_checks.tuning import SLOWDOWN, SURVIVOR_BIAS, TOP_SPEED
from vtstream.schemes.scheme import (
    OligoChecks,
    OligoGuess,
    OligoSearch,
    Scheme,
    Sighting,
    StreamLayouts,
    View,
    Walk,
)


class RunningChecks(Scheme):
    version, group_symbols, block_symbols = sizes.VERSION, sizes.GROUP_SYMBOLS, 2**18
    run_length = USUAL_RUN_LENGTH

    def supports(self, q: int) -> bool:
        """The checks are bits of the symbols, so q must be a power of two."""
        return not q & (q - 1)

    def codec(self, kind: FrameKind, salt: int) -> Codec:
        from vtstream.schemes.running_checks._codec import BandCodec

        return BandCodec(kind.n, kind.q, salt, kind.strength, kind.check_bits)

    def finder(self) -> Callable[[View], Sighting | None]:
        return finding.Prober(self).first_frame

    def guess_oligos(self, search: OligoSearch) -> Iterator[OligoGuess]:
        return finding.guess_oligos(search)

    def walk(self, codec: Codec, start: int, stop: int, effort: int = 1) -> Walk:
        from vtstream.schemes.running_checks._placing import BlockScan
        from vtstream.schemes.running_checks.repair import quick_budget

        return BlockScan(codec, start, stop, effort * quick_budget(codec))

    def methods(self, codec: Codec, max_edits: int) -> list[Method]:
        from vtstream.schemes.running_checks.repair import BestFirst, budgets_for

        return [BestFirst(codec, budget) for budget in budgets_for(codec, max_edits)]

    def stream_layouts(self, q: int, error_rate: float, edits: int | None, wishes: Wishes) -> StreamLayouts:
        from vtstream.schemes.running_checks.layouts import RunningCheckLayouts

        return RunningCheckLayouts(q, error_rate, wishes.burst_length or self.run_length, wishes.dense)

    def oligo_checks(
        self, n: int, error_rate: float, edits: int | None, wishes: Wishes, *, lean: bool
    ) -> list[OligoChecks]:
        from vtstream.schemes.running_checks.layouts import oligo_checks

        return oligo_checks(n, error_rate, wishes.burst_length or self.run_length, wishes.dense, lean)

    def measured_rates(self) -> set[float]:
        from vtstream.schemes.running_checks.measured import rates

        return rates()

    def symbols_per_second(self, layout: Layout) -> float:
        return TOP_SPEED / (1 + SLOWDOWN * math.sqrt(layout.error_rate))

    def loss(self, kind: FrameKind, rate: float, run_length: float, max_edits: int, *, oligo: bool) -> float:
        """The table has only the strengths that suit each channel, and promises nothing for a weaker one."""
        from vtstream.schemes.running_checks.measured import look_up

        rows = (
            look_up(kind.q, rate, run_length, dense=dense, oligo=kind.n if oligo else None)
            for dense in (False, True)[: max_edits - 1]
        )
        return min((row.loss_of(kind) for row in rows if row and row.strength <= kind.strength), default=1.0)

    def estimator(self, damage: Damage, kind: FrameKind, symbols_per_byte: float) -> Estimator:
        def planned() -> float:
            from vtstream.schemes.running_checks.measured import rate_planned_for

            return rate_planned_for(kind.q, kind.strength)

        loss = partial(self.loss, kind, run_length=1, max_edits=MAX_EDITS, oligo=False)
        return CountingEstimator(damage, kind, symbols_per_byte, planned, loss, SURVIVOR_BIAS)

    def describe(self, kind: FrameKind, edits: int) -> tuple[str, str]:
        return f"{kind.strength} of each 64 bits are running checks", f"about {edits} in a frame"
