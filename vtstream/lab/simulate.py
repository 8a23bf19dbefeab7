"""`vtstream simulate`, from Python."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import asdict
from typing import Any

from vtstream.api.arguments import checked, name_or_path
from vtstream.errors import ParameterError, flag, real_number, require_between, whole_number
from vtstream.lab.channel import ChannelModel, draw_seed
from vtstream.lab.executors import InlineExecutor, Runner, local_runner
from vtstream.lab.grid import Grid
from vtstream.lab.simulation import MAX_TRIALS, sweep


def simulate(
    through: Callable[[Any], Any] | str | None = None,
    *,
    error_rates: Any = (),
    model: ChannelModel | str | None = None,
    mix: Iterable[float] = (1, 1, 1),
    q: Any = (),
    n: Any = (),
    parity: Any = (),
    edits: Any = (),
    planned_for: float | str = 0.001,
    fast: bool = False,
    dense: bool = False,
    burst_length: float | None = None,
    format_version: int | None = None,
    format: str | None = None,
    alphabet: str | None = None,
    wrap: int = 0,
    pool: bool = False,
    coverage: float | None = None,
    dropout: float | str = 0,
    size: int | None = None,
    trials: int = 10,
    seed: int | None = None,
    processes: int = 1,
    message: bool = False,
    noise: Any = (),
    captures: Any = (),
) -> list[dict[str, Any]]:
    """One row for each combination of `q`, `n`, `parity`, `edits`, `error_rates`, `noise` and `captures`.

    Each of those is a value or a list.
    `through` is your own channel. A function gets a NumPy array of symbols, or bytes if there is a `format`,
    an `alphabet` or a `pool`, and returns what was received. A string is a command, as for `--through`.
    """
    checked({"format": format, "alphabet": alphabet})
    processes, dropout = whole_number("processes", processes), real_number("dropout", dropout)
    pool, message = flag("pool", pool), flag("message", message)
    if not isinstance(planned_for, str):
        planned_for = real_number("planned_for", planned_for)
    if not isinstance(model, ChannelModel | None):
        model = name_or_path("model", model)
    if callable(through) and processes != 1:
        raise ParameterError("a function is called in this process, one trial after another; drop processes")
    if not (callable(through) or isinstance(through, str | None)):
        raise ParameterError(f"through must be a function or a command, not {through!r}")
    if callable(through) and not (format or alphabet or pool):
        format = "raw"
    require_between("trials", trials := whole_number("trials", trials), 1, MAX_TRIALS)
    grid = Grid.of(locals(), model if isinstance(model, ChannelModel) else ChannelModel())
    points, refusals = grid.points()
    if refusals:
        raise ParameterError(refusals[0])
    with nullcontext(Runner(InlineExecutor())) if processes == 1 else local_runner(processes) as runner:
        return list(map(asdict, sweep([point for _, point in points], trials, draw_seed(seed), runner)))
