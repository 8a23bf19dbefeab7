"""The interface of frames with an end check."""

from collections.abc import Callable, Iterator

from vtstream.frame._codec import Codec
from vtstream.frame._scan import QuickScan
from vtstream.frame.layout import FULL_CHECK_BITS, MAX_EDITS, FrameKind
from vtstream.plan.estimate import Damage, Estimator
from vtstream.plan.layout import Layout
from vtstream.plan.model import Wishes, beyond_repair
from vtstream.repair.methods import Method
from vtstream.schemes.end_check import finding, sizes
from vtstream.schemes.end_check._codec import CrcCodec
from vtstream.schemes.end_check.layouts import EndCheckLayouts, frame_loss
from vtstream.schemes.end_check.tuning import SPEEDS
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


class EndCheck(Scheme):
    version, group_symbols, block_symbols, run_length = sizes.VERSION, sizes.GROUP_SYMBOLS, 2**21, 1
    short_check_bits = sizes.LEAN_CHECK_BITS

    def codec(self, kind: FrameKind, salt: int) -> Codec:
        return CrcCodec(kind.n, kind.q, salt, kind.strength, kind.check_bits)

    def finder(self) -> Callable[[View], Sighting | None]:
        return finding.first_frame

    def guess_oligos(self, search: OligoSearch) -> Iterator[OligoGuess]:
        return finding.guess_oligos(search)

    def walk(self, codec: Codec, start: int, stop: int, effort: int = 1) -> Walk:
        return QuickScan(codec, start, stop)

    def methods(self, codec: Codec, max_edits: int) -> list[Method]:
        from vtstream.schemes.end_check.repair import FewEdits

        deepest = self.repair_depth(codec.kind, max_edits)
        return [FewEdits(codec, depth) for depth in range(min(2, deepest), deepest + 1)]

    def stream_layouts(self, q: int, error_rate: float, edits: int | None, wishes: Wishes) -> StreamLayouts:
        return EndCheckLayouts(q, error_rate, edits, wishes.burst_length or self.run_length, wishes.dense)

    def oligo_checks(
        self, n: int, error_rate: float, edits: int | None, wishes: Wishes, *, lean: bool
    ) -> list[OligoChecks]:
        checks = []
        for check_bits in sizes.LEAN_CHECK_BITS if lean else [FULL_CHECK_BITS]:
            kind = FrameKind(self.version, n, 4, 0, check_bits)
            depth = self.repair_depth(kind, edits or MAX_EDITS)
            loss = self.loss(kind, error_rate, wishes.burst_length or self.run_length, depth, oligo=True)
            checks.append(OligoChecks(kind, depth, loss, sizes.message_bits(n, 4, check_bits)))
        return checks

    def symbols_per_second(self, layout: Layout) -> float:
        return SPEEDS[layout.edits - 1]

    def loss(self, kind: FrameKind, rate: float, run_length: float, max_edits: int, *, oligo: bool) -> float:
        edits = self.repair_depth(kind, max_edits)
        if not oligo:
            return frame_loss(kind.n, kind.q, rate, edits, run_length)
        lost, searched = (beyond_repair(kind.n, rate, each, run_length) for each in (edits, edits - 1))
        # A wrong oligo may cost two parity oligos. Where the right one can be found, it comes first half
        # of the time, and where it cannot, the oligo is already counted once.
        wrong = min(sizes.chance_hits(kind.n, kind.check_bits, edits), 1) * searched if kind.is_lean else 0
        return min(lost + wrong, 1)

    def repair_depth(self, kind: FrameKind, max_edits: int) -> int:
        return min(max_edits, sizes.deepest_repair(kind.n, kind.q, kind.check_bits))

    def estimator(self, damage: Damage, kind: FrameKind, symbols_per_byte: float) -> Estimator:
        from vtstream.schemes.end_check.estimate import EndCheckEstimator

        return EndCheckEstimator(damage, kind, symbols_per_byte)

    def describe(self, kind: FrameKind, edits: int) -> tuple[str, str]:
        return f"one check of {kind.check_bits} bits a frame", f"repairing {edits} in a frame"
