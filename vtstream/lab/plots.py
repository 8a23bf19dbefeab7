"""A sweep's results as a picture."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from vtstream.lab.simulation import Result

_TITLES = {
    "frame-loss": "Frame loss",
    "failure": "Files that failed",
    "net-rate": "Net rate (bits per symbol)",
}
PERCENT = FuncFormatter(lambda share, _: f"{100 * share:g} %")


def plot(curves: dict[str, list[Result]], quantity: str, image_format: str) -> bytes:
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.add_subplot()
    for index, (label, results) in enumerate(curves.items()):
        placed = [result for result in results if result.error_rate is not None]
        _draw(
            axes, sorted(placed, key=lambda result: result.error_rate or 0), quantity, label, f"C{index % 10}"
        )
    if all(result.error_rate for results in curves.values() for result in results):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(PERCENT)
    if quantity == "net-rate":
        axes.set_ylim(bottom=0)
    else:
        if quantity == "frame-loss" and any(result.frame_loss for each in curves.values() for result in each):
            axes.set_yscale("log")
        axes.yaxis.set_major_formatter(PERCENT)
        axes.set_title("Points: measured, with 95 % intervals. Lines: predicted.", fontsize="medium")
    axes.set(xlabel="Errors per symbol", ylabel=_TITLES[quantity])
    axes.grid(alpha=0.3)
    axes.legend()
    return image_of(figure, image_format)


def image_of(figure: Figure, image_format: str) -> bytes:
    image = io.BytesIO()
    figure.savefig(
        image, format=image_format, dpi=110, metadata={"Software": None} if image_format == "png" else None
    )
    return image.getvalue()


def _draw(axes: Axes, results: list[Result], quantity: str, label: str, colour: str) -> None:
    rates = [result.error_rate or 0 for result in results]
    if quantity == "net-rate":
        axes.plot(rates, [result.net_rate for result in results], "o-", color=colour, label=label)
        if failed := [(result.error_rate, result.net_rate) for result in results if result.failures]:
            axes.plot(*zip(*failed, strict=True), "kx", markersize=11, label=f"{label}: files failed")
        return
    if quantity == "frame-loss":
        predicted = [result.predicted_frame_loss or 0 for result in results]
        measured = [
            (r.error_rate, r.frame_loss, r.frame_loss_low, r.frame_loss_high) for r in results if r.frame_loss
        ]
    else:
        predicted = [result.predicted_failure or 0 for result in results]
        measured = [(r.error_rate, r.failure_rate, r.failure_low, r.failure_high) for r in results]
    axes.plot(rates, predicted, color=colour, label=label)
    for rate, value, low, high in measured:
        axes.errorbar(
            rate or 0, value, [[value - low], [high - value]], fmt="o", color=colour, markersize=4, capsize=2
        )
