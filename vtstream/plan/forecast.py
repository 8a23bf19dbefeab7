"""What a layout will do with a file of a given size."""

import math
from dataclasses import dataclass

from vtstream.formats.alphabet import Alphabet
from vtstream.frame.layout import FrameKind
from vtstream.plan.layout import Layout
from vtstream.plan.tuning import WORTH_A_WARNING
from vtstream.vt.shape import message_bits


@dataclass(frozen=True)
class Forecast:
    """The figures that streams and pools share. The field names are the keys of `plan --json`."""

    format: str
    q: int
    n: int
    k: int
    marker_symbols: int
    payload_bytes: int
    error_rate: float
    edits_per_frame: int
    input_bytes: int
    groups: int
    data_frames: int
    parity_frames: int
    symbols: int
    output_bytes: int
    net_rate: float
    frame_loss: float
    failure_probability: float
    format_version: int
    strength: int

    @property
    def kind(self) -> FrameKind:
        return FrameKind(self.format_version, self.n, self.q, self.strength)

    def warnings(self) -> list[str]:
        if self.failure_probability < WORTH_A_WARNING:
            return []
        risk = f"decoding fails with a chance of up to {100 * self.failure_probability:.0f} %"
        remedy = "drop --parity, and it is sized for that" if self.groups else "send a stream instead"
        return [f"at {100 * self.error_rate:.3g} % errors, {risk}; {remedy}"]


@dataclass(frozen=True)
class StreamForecast(Forecast):
    longest_cut: int


def chance_of_any(chances_and_counts: list[tuple[float, int]]) -> float:
    if any(chance >= 1 for chance, _ in chances_and_counts):
        return 1.0
    return abs(math.expm1(sum(count * math.log1p(-chance) for chance, count in chances_and_counts)))


def forecast_stream(
    layout: Layout, alphabet: Alphabet, size: int, loss: float | None = None
) -> StreamForecast:
    """`loss` is the frame loss of a channel other than the one laid out for."""
    loss = layout.frame_loss if loss is None else loss
    groups = layout.groups_for(size)
    data_frames = sum(data * count for data, _, count in groups)
    parity_frames = sum(parity * count for _, parity, count in groups)
    symbols = layout.symbols_for(size)
    losses = [(layout.group_loss(data, loss), count) for data, _, count in groups]
    return StreamForecast(
        format=alphabet.format,
        q=alphabet.q,
        n=layout.n,
        k=message_bits(layout.n, layout.kind.q),
        marker_symbols=len(layout.marker),
        payload_bytes=layout.width,
        error_rate=layout.error_rate,
        edits_per_frame=layout.edits,
        input_bytes=size,
        groups=sum(count for _, _, count in groups),
        data_frames=data_frames,
        parity_frames=parity_frames,
        symbols=symbols,
        output_bytes=alphabet.bytes_for(symbols),
        net_rate=8 * size / symbols,
        frame_loss=loss,
        failure_probability=chance_of_any(losses),
        format_version=layout.kind.version,
        strength=layout.kind.strength,
        # A cut that is not aligned spoils one more frame than it covers.
        longest_cut=max(0, min(parity for _, parity, _ in groups) - 1) * layout.pitch,
    )
