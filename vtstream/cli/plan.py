import os
from contextlib import suppress
from dataclasses import asdict
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

from vtstream.api.settings import Settings
from vtstream.cli import options
from vtstream.cli.display import say
from vtstream.cli.folders import SourceFolder
from vtstream.cli.inputs import Input
from vtstream.cli.tables import facts, percent, show, show_json
from vtstream.dna.encoding.design import PoolDesign
from vtstream.dna.encoding.layout import PoolForecast, PoolLayout
from vtstream.errors import ParameterError, require_between
from vtstream.plan.forecast import Forecast, StreamForecast
from vtstream.schemes.table import scheme_of
from vtstream.stream.encoding.ends import bytes_per_second

READ_ERRORS = (0.01, 0.06, 0.1, 0.15)


@options.sharing(options.layout)
def plan(
    source: Annotated[
        str | None, Argument(metavar="FILE", help="Take the size from this file, or plan this folder.")
    ] = None,
    size: Annotated[
        str | None,
        Option("--size", metavar="SIZE", help="As in 5000 or 10MB. Default: 1MB, or 20 for a message."),
    ] = None,
    *,
    layout: dict[str, Any],
    primer_table: options.PrimerTable = None,
    read_errors: Annotated[
        list[float] | None,
        options.rate(help="Pools: show the coverage needed at this rate. May be repeated."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show the layout for a channel, its cost and its odds.

    Example: vtstream plan --error-rate 0.01 --size 10MB
    """
    if source is not None and size is not None:
        raise ParameterError("give a file or --size, not both")
    if source is not None and layout["lines"]:
        raise ParameterError("with --lines, the plan is for one line; give its --size instead of a file")
    pool: tuple[PoolLayout, PoolDesign] | None = None
    counts: dict[str, int] = {}
    paces: dict[str, Pace] = {}
    if source is not None and source != "-" and os.path.isdir(source):
        folder = SourceFolder(source)
        library = folder.layout(layout | {"format": layout["format"] or "fasta"}, primer_table)
        forecast: Forecast = library.forecast()
        pool, warnings = (library.pool, library.design), folder.warnings + library.warnings
        counts = {"files": library.files, "primer_pairs": len(library.pairs)}
    elif primer_table is not None:
        raise ParameterError("--primer-table is for a folder; give one file --primers")
    else:
        settings = Settings.of(layout)
        forecast, warnings = settings.forecast(_size_of(source, size, settings)), []
        if settings.is_pool:
            pool = (laid_out := settings.pool_layout()), laid_out.design(forecast.input_bytes)
            warnings = laid_out.warnings
        elif not settings.has_messages:
            paces = _paces(settings, forecast.input_bytes)
    needed: dict[float, float | None] = {}
    if pool:
        for rate in read_errors or sorted({*READ_ERRORS, forecast.error_rate}):
            require_between("--read-errors", rate, 0, 1)
            needed[rate] = pool[0].coverage_needed(pool[1], rate)
    elif read_errors:
        raise ParameterError("--read-errors is for pools; add --format fasta")
    for warning in warnings + forecast.warnings():
        say(f"plan: warning: {warning}")
    if as_json:
        more = {"coverage_needed": needed, "choices": {name: each._asdict() for name, each in paces.items()}}
        show_json(asdict(forecast) | counts | {key: value for key, value in more.items() if value})
    else:
        rows = [(name.replace("_", " ").capitalize(), f"{count:,}") for name, count in counts.items()]
        for rate, each in needed.items():
            rows.append((f"Coverage at {percent(rate)}", f"{each:g}" if each else "none is enough"))
        show(facts(_rows(forecast) + rows + _pace_rows(paces)))


class Pace(NamedTuple):
    net_rate: float
    bytes_per_second: int


def _paces(settings: Settings, size: int) -> dict[str, Pace]:
    """That of the stream as it is planned, and those at the ends that were not asked for."""
    choices = {"planned": settings} | {
        end: settings._replace(fast=end == "fast", dense=end == "dense")
        for end in ("fast", "dense")
        if not getattr(settings, end) and (settings.n, settings.k, settings.parity) == (None, None, None)
    }
    paces = {}
    for name, each in choices.items():
        with suppress(ParameterError):  # In one format version, the fast end may not reach the rate.
            layout = each.stream_layout(size)[0]
            paces[name] = Pace(8 * size / layout.symbols_for(size), bytes_per_second(layout))
    return paces


def _pace_rows(paces: dict[str, Pace]) -> list[tuple[str, str]]:
    rows = []
    for name, (net_rate, speed) in paces.items():
        about = f"about {speed / 10**6:g} MB/s"
        if name == "planned":
            rows.append(("Decoding", f"{about} on two cores, at that error rate"))
        else:
            rows.append((f"With --{name}", f"{net_rate:.3f} bits per symbol, at {about}"))
    return rows


def _size_of(source: str | None, size: str | None, settings: Settings) -> int:
    if source is None:
        return options.parse_size(size or ("20" if settings.has_messages else "1MB"))
    if (input_bytes := Input(source).size) is None:
        raise ParameterError(f"{source} has no size; give --size instead")
    return input_bytes


def _rows(plan: Forecast) -> list[tuple[str, str]]:
    checks, edits = scheme_of(plan.kind).describe(plan.kind, plan.edits_per_frame)
    whole = f"{plan.groups:,} group(s)" if plan.groups else "one message"
    rows = [
        ("Format", f"version {plan.format_version}: {checks}"),
        ("Code", f"q = {plan.q}, n = {plan.n}, k = {plan.k} bits, as {plan.format}"),
        ("Laid out for", f"{percent(plan.error_rate)} errors, {edits}"),
        ("Frame", f"{plan.payload_bytes} payload bytes in {plan.n + plan.marker_symbols} symbols"),
        ("Frames", f"{plan.data_frames:,} data and {plan.parity_frames:,} parity, in {whole}"),
        ("Input", f"{plan.input_bytes:,} bytes"),
        ("Output", f"{plan.symbols:,} symbols in {plan.output_bytes:,} bytes"),
        ("Net rate", f"{plan.net_rate:.3f} bits per symbol"),
        ("Frame loss", f"at most {percent(plan.frame_loss)}"),
        ("Chance of failure", f"at most {plan.failure_probability:.1g}"),
    ]
    if isinstance(plan, StreamForecast):
        rows.append(("Longest cut survived", f"{plan.longest_cut:,} symbols, if there is no other damage"))
    if isinstance(plan, PoolForecast):
        rows.append(("Oligos", f"{plan.oligos:,} of {plan.oligo_length_with_primers} bases"))
        rows.append(("Read length", f"{plan.read_length} or more, or pairs of 2 x {plan.paired_read_length}"))
        rows.append(("Dropout covered", percent(plan.dropout)))
    return rows
