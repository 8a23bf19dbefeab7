"""What `inspect` found, as a picture."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vtstream.lab.inspection import Inspection
from vtstream.lab.plots import PERCENT, image_of

_SINKS = {
    "used": "used",
    "repeat": "not needed, or\nbeyond repair",
    "other": "another file",
    "unexplained": "unexplained",
}


def plot_run(inspection: Inspection, found: dict[str, Any], image_format: str) -> bytes:
    figure = Figure(figsize=(10, 6.5 if found["pool"] else 3.6), layout="constrained")
    figure.suptitle(f"{found['bytes']:,} bytes, verified" if found["ok"] else "Data was lost")
    if found["pool"]:
        (reads, errors), (sinks, parity) = figure.subplots(2, 2)
        _reads_per_oligo(reads, found["pool"])
        along = inspection.diagnosis.errors_along() or {}
        _errors(errors, range(1, found["parameters"]["n"] + 1), along, found, "Base of the oligo")
        _where_reads_went(sinks, found)
    else:
        errors, parity = figure.subplots(1, 2)
        _errors(errors, *inspection.errors_along((found["parameters"] or {"n": 1})["n"]), found, "Frame")
    _parity(parity, found["group_list"])
    return image_of(figure, image_format)


def _reads_per_oligo(axes: Axes, pool: dict[str, Any]) -> None:
    counts = {int(reads): oligos for reads, oligos in pool["reads_per_oligo"].items()}
    axes.bar(list(counts), list(counts.values()))
    axes.bar([0], [(pool["oligos"] or pool["oligos_found"]) - pool["oligos_found"]], color="C3")
    axes.set(title="Reads for each oligo", xlabel="Reads used (0: the oligo was not found)", ylabel="Oligos")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _errors(axes: Axes, places: Any, along: dict[str, Any], found: dict[str, Any], unit: str) -> None:
    for kind, rates in along.items():
        overall = f": {found['error_rates'][kind]:.2%}" if found["error_rates"] else ""
        axes.plot(places, rates, label=kind + overall, linewidth=1)
    axes.set(title="Errors", xlabel=unit, ylabel="Edits per symbol")
    axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
    axes.yaxis.set_major_formatter(PERCENT)
    if along:
        axes.legend(fontsize="small", loc="upper left")


def _where_reads_went(axes: Axes, found: dict[str, Any]) -> None:
    total = max(sum(found["sinks"][sink] for sink in _SINKS), 1)
    shares = [found["sinks"][sink] / total for sink in _SINKS]
    bars = axes.barh(list(_SINKS.values()), shares, color=["C2", "C0", "C1", "C3"])
    axes.bar_label(bars, [f" {share:.1%}" for share in shares])
    axes.set(title=f"Where the {found['pool']['reads']:,} reads went", xlim=(0, 1.15))
    axes.xaxis.set_major_formatter(PERCENT)
    axes.invert_yaxis()


def _parity(axes: Axes, groups: list[dict[str, Any]]) -> None:
    used = [group["parity_used"] or 0 for group in groups]
    axes.bar(range(len(groups)), used, color=["C0" if group["ok"] else "C3" for group in groups])
    axes.axhline(1, color="C3", linestyle="--", linewidth=1)
    axes.set(title="Parity used; above 100 % a group is lost", xlabel="Group", xlim=(-1, max(len(groups), 1)))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PERCENT)
