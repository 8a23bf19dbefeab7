"""A sweep's results as a picture."""

import io
from operator import attrgetter

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from vtstream.lab.simulation import Result

_TITLES = {
    "frame-loss": "Frame loss",
    "failure": "Files that failed",
    "net-rate": "Net rate (bits per symbol)",
}
NOISE_LABEL = "Noise, in spacings of the levels"
PERCENT = FuncFormatter(lambda share, _: f"{100 * share:g} %")


def plot(curves: dict[str, list[Result]], quantity: str, image_format: str) -> bytes:
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.add_subplot()
    results = [result for each in curves.values() for result in each]
    is_by_noise = (
        len({each.noise for each in results}) > 1
        and all(len({result.noise for result in each}) == len(each) for each in curves.values())
        and max(map(len, curves.values())) > 1
    )
    place = attrgetter("noise" if is_by_noise else "error_rate")
    for index, (label, each) in enumerate(curves.items()):
        placed = sorted((result for result in each if place(result) is not None), key=place)
        _draw(axes, [(place(result), result) for result in placed], quantity, label, f"C{index % 10}")
    if not is_by_noise:
        if all(result.error_rate for result in results):
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_formatter(PERCENT)
    if quantity == "net-rate":
        axes.set_ylim(bottom=0)
    else:
        if quantity == "frame-loss" and any(result.frame_loss for result in results):
            axes.set_yscale("log")
        axes.yaxis.set_major_formatter(PERCENT)
        axes.set_title("Points: measured, with 95 % intervals. Lines: predicted.", fontsize="medium")
    axes.set(xlabel=NOISE_LABEL if is_by_noise else "Errors per symbol", ylabel=_TITLES[quantity])
    axes.grid(alpha=0.3)
    axes.legend()
    return image_of(figure, image_format)


def image_of(figure: Figure, image_format: str) -> bytes:
    image = io.BytesIO()
    figure.savefig(
        image, format=image_format, dpi=110, metadata={"Software": None} if image_format == "png" else None
    )
    return image.getvalue()


def _draw(axes: Axes, points: list[tuple[float, Result]], quantity: str, label: str, colour: str) -> None:
    rates, results = [place for place, _ in points], [result for _, result in points]
    if quantity == "net-rate":
        axes.plot(rates, [result.net_rate for result in results], "o-", color=colour, label=label)
        if failed := [(place, result.net_rate) for place, result in points if result.failures]:
            axes.plot(*zip(*failed, strict=True), "kx", markersize=11, label=f"{label}: files failed")
        return
    if quantity == "frame-loss":
        predicted = [result.predicted_frame_loss or 0 for result in results]
        measured = [(x, r.frame_loss, r.frame_loss_low, r.frame_loss_high) for x, r in points if r.frame_loss]
    else:
        predicted = [result.predicted_failure or 0 for result in results]
        measured = [(x, r.failure_rate, r.failure_low, r.failure_high) for x, r in points]
    axes.plot(rates, predicted, color=colour, label=label)
    for rate, value, low, high in measured:
        axes.errorbar(
            rate, value, [[value - low], [high - value]], fmt="o", color=colour, markersize=4, capsize=2
        )
