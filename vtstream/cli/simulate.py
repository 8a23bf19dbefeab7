from collections.abc import Callable
from dataclasses import asdict, astuple, fields
from functools import partial
from typing import Annotated, Any, TypeVar

from typer import Option

from vtstream.cli import options
from vtstream.cli.display import Display
from vtstream.cli.outputs import Output, optional_output, print_text, require_distinct
from vtstream.cli.signals import Signalled
from vtstream.cli.tables import columns, percent, show, show_json
from vtstream.errors import ParameterError, VTStreamError, real_number, require_between
from vtstream.lab.channel import ChannelModel
from vtstream.lab.executors import cluster_runner, local_runner
from vtstream.lab.extras import image_format_of
from vtstream.lab.grid import DEFAULT_RATES, Grid
from vtstream.lab.simulation import MAX_TRIALS, Result, sweep

T = TypeVar("T")
_real = partial(real_number, "a rate")


@options.sharing(options.fixed_edits)
def simulate(
    error_rates: Annotated[
        list[str] | None,
        Option(
            "--error-rates",
            "--error-rate",
            metavar="P,...",
            help=f"The channels. Default: {','.join(map(str, DEFAULT_RATES))}.",
        ),
    ] = None,
    model: options.Model = None,
    mix: Annotated[
        str, Option(metavar="D:I:S", help="Shares of deletions, insertions, substitutions.")
    ] = "1:1:1",
    *,
    fixed_edits: dict[str, Any],
    through: Annotated[
        str | None,
        Option(metavar="COMMAND", help="Pipe each trial through this program. {seed} is the trial's seed."),
    ] = None,
    format: Annotated[
        str | None, Option(metavar="text|numbers|raw|packed", help="What that program gets. Default: text.")
    ] = None,
    alphabet: options.Letters = None,
    wrap: options.Wrap = 0,
    q: Annotated[list[str] | None, Option("-q", metavar="Q,...", help="Alphabet sizes. Default: 4.")] = None,
    n: Annotated[list[str] | None, Option("-n", metavar="N,...", help="Codeword or oligo lengths.")] = None,
    parity: Annotated[
        list[str] | None, Option(metavar="FRACTION,...", help="Parity frames per data frame.")
    ] = None,
    edits: Annotated[
        list[str] | None, Option(metavar="E,...", help="Edits repaired per frame, 1 to 3.")
    ] = None,
    noise: Annotated[
        list[str] | None, Option(metavar="SIGMA,...", help="Receive analogue values with this noise.")
    ] = None,
    captures: Annotated[list[str] | None, Option(metavar="N,...", help="Merge so many captures.")] = None,
    planned_for: Annotated[
        str, Option(metavar="P|each", help="The rate that chooses any n and parity not given.")
    ] = "0.001",
    fast: options.Fast = False,
    dense: options.Dense = False,
    burst_length: Annotated[
        float | None,
        Option(metavar="SYMBOLS", help="The mean length of runs of edits, to send and to plan for."),
    ] = None,
    format_version: options.FormatVersion = None,
    pool: Annotated[bool, Option("--pool", help="Simulate pools, not streams.")] = False,
    coverage: Annotated[float | None, Option(metavar="READS", help="Pools: mean reads per oligo.")] = None,
    dropout: options.LostOligos = 0,
    reverse: options.Reversed = 0.5,
    message: options.AsMessage = False,
    size: Annotated[
        str | None,
        Option("--size", metavar="SIZE", help="Of each trial. Default: 16kB, or 20 for a message."),
    ] = None,
    trials: Annotated[int, Option(metavar="N", help="Files for each point.")] = 10,
    seed: options.Seed = None,
    as_csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False,
    as_json: options.Json = False,
    plot: Annotated[
        str | None, Option(metavar="FILE.png", help="Draw the results; also .svg or .pdf.")
    ] = None,
    plot_of: Annotated[
        str, Option(metavar="frame-loss|failure|net-rate", help="What to draw.")
    ] = "frame-loss",
    processes: Annotated[int | None, Option(metavar="N", help="Default: the cores available.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run trials on this Dask cluster.")
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the error rates at which layouts break.

    It sends random files through the real encoder, channel and decoder.
    Every combination of the lists is one point. Ctrl-C or a lost worker keeps the finished points.

    Example: vtstream simulate -n 128 --parity 0.3 --edits 1,2 --error-rates 0.002,0.01 --csv
    """
    if as_csv and as_json:
        raise ParameterError("give --csv or --json, not both")
    require_between("trials", trials, 1, MAX_TRIALS)
    image_format = _image_format(plot, plot_of)
    lists = {
        "error_rates": _values("--error-rates", error_rates, _real),
        "mix": _values("--mix", mix.split(":"), _real),
        "q": _values("-q", q, int),
        "n": _values("-n", n, int),
        "parity": _values("--parity", parity, _real),
        "edits": _values("--edits", edits, int),
        "noise": _values("--noise", noise, _real),
        "captures": _values("--captures", captures, int),
    }
    has_bursts = fixed_edits["burst_rate"] and burst_length
    fixed = ChannelModel(**fixed_edits, burst_length=has_bursts or ChannelModel.burst_length)
    grid = Grid.of(locals() | lists | {"size": None if size is None else options.parse_size(size)}, fixed)
    named_points, refusals = grid.points()
    require_distinct([], None, plot)
    results: list[Result] = []
    interruption = None
    with optional_output(plot) as image:
        with Display("simulate", quiet, len(named_points) * trials, in_bytes=False) as display:
            for refusal in refusals:
                display.note(f"left out {refusal}")
            seed = options.seed_or_drawn(seed, display)
            points = [point for _, point in named_points]
            try:
                with (
                    cluster_runner(scheduler, display.note)
                    if scheduler
                    else local_runner(processes) as runner
                ):
                    results.extend(sweep(points, trials, seed, runner, lambda: display.advance(1)))
            except (Signalled, VTStreamError) as cause:
                if results or isinstance(cause, Signalled):
                    display.note(f"interrupted; {len(results)} of {len(points)} points are finished")
                if not results:
                    raise
                interruption = cause
        _print(results, as_csv, as_json)
        if image:
            _draw(image, [name for name, _ in named_points], results, plot_of, image_format)
    if interruption:
        raise interruption


def _values(option: str, given: list[str] | None, kind: Callable[[str], T]) -> list[T]:
    try:
        return [kind(value) for text in given or [] for value in text.split(",")]
    except ValueError:
        raise ParameterError(f"{option} takes numbers, not {' '.join(given or [])!r}") from None


def _image_format(path: str | None, quantity: str) -> str:
    """Checked before the sweep, so that no run is wasted."""
    if quantity not in ("frame-loss", "failure", "net-rate"):
        raise ParameterError(f"--plot-of must be frame-loss, failure or net-rate, not {quantity!r}")
    return image_format_of(path)


def _draw(image: Output, names: list[str], results: list[Result], quantity: str, image_format: str) -> None:
    from vtstream.lab.plots import plot

    curves: dict[str, list[Result]] = {}
    for name, result in zip(names, results, strict=False):
        curves.setdefault(name, []).append(result)
    image.write(plot(curves, quantity, image_format))


def _print(results: list[Result], as_csv: bool, as_json: bool) -> None:
    if as_json:
        show_json([asdict(result) for result in results])
    elif as_csv:
        rows = [[field.name for field in fields(Result)], *map(astuple, results)]
        print_text(
            "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)
        )
    else:
        headings = ["q", "n", "Parity", "Edits", "Errors", "Net\nrate", "Frame\nloss", "by\nplan"]
        headings, table = [*headings, "Failed\n(95 % CI)", "by\nplan"], list(map(_row, results))
        if any(result.noise or result.captures > 1 for result in results):
            headings[2:4] = "Noise", "Captures"  # The table has no room for more columns.
            for cells, result in zip(table, results, strict=True):
                cells[2:4] = f"{result.noise:g}", str(result.captures)
        show(columns(headings, table))


def _row(result: Result) -> list[str]:
    shares = (
        percent(share).replace(" ", "")
        for share in (result.error_rate, result.frame_loss, result.predicted_frame_loss)
    )
    error_rate, frame_loss, predicted = shares
    odds = result.predicted_failure
    low, high = (float(f"{100 * bound:.2g}") for bound in (result.failure_low, result.failure_high))
    return [
        str(result.q),
        str(result.n),
        f"{result.parity:.2f}",
        str(result.edits),
        error_rate,
        f"{result.net_rate:.2f}",
        frame_loss,
        predicted,
        f"{result.failures}/{result.trials} ({low:g}-{high:g}%)",
        "-" if odds is None else f"{odds:.1g}" if odds > 1e-12 else "<1e-12",
    ]
