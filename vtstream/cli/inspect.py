from contextlib import ExitStack
from typing import Annotated, Any

import typer
from rich.console import RenderableType
from rich.text import Text

from vtstream.api.decoder import own_alphabet
from vtstream.cli import options
from vtstream.cli.directories import inputs_from
from vtstream.cli.display import Display
from vtstream.cli.inputs import Input, NamedPieces, total_size
from vtstream.cli.outputs import optional_output, require_distinct
from vtstream.cli.tables import columns, facts, percent, show, show_json
from vtstream.errors import ParameterError, require_between
from vtstream.frame.layout import MAX_EDITS
from vtstream.lab.extras import image_format_of
from vtstream.lab.inspection import MAP_LEGEND, Inspection

_COLOURS = dict(zip(MAP_LEGEND, ["green", "cyan", "blue", "yellow", "magenta", "bold red"], strict=True))
_MAP_WIDTH = 64
_GROUPS_SHOWN = 16


def inspect(
    sources: options.Sources = None,
    as_json: options.Json = False,
    frames: Annotated[str | None, typer.Option(metavar="FILE.tsv", help="Write one row per frame.")] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE.png", help="Draw the run; also .svg or .pdf.")
    ] = None,
    edits: Annotated[
        int,
        typer.Option(
            metavar="E", help="Edits to repair in a frame, or in version 2 the effort; less is faster."
        ),
    ] = MAX_EDITS,
    sent: Annotated[
        str | None, typer.Option(metavar="FILE", help="Measure the channel against this output of encode.")
    ] = None,
    save_model: Annotated[
        str | None,
        typer.Option(metavar="FILE.json", help="With --sent: keep what was measured, for --model."),
    ] = None,
    oligos: Annotated[
        str | None, typer.Option(metavar="FILE.tsv", help="With --sent: write one row per oligo.")
    ] = None,
    missing: Annotated[
        str | None, typer.Option(metavar="FILE.csv", help="With --sent: write the oligos to order again.")
    ] = None,
    primers: options.PrimerPair = None,
    alphabet: options.Letters = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Show what happened to a stream, messages or a pool.

    It reads past losses, and then exits with 1. With --sent, it measures the channel even if nothing decodes.

    Example: vtstream inspect noisy.txt --frames frames.tsv
    """
    require_between("--edits", edits, 1, MAX_EDITS)
    if sent is None and (save_model or oligos or missing):
        raise ParameterError(
            "--save-model, --oligos and --missing compare with what was sent; add --sent FILE"
        )
    paths = frames, plot, save_model, oligos, missing
    inputs, left_out = inputs_from(sources, ["-", *paths])
    original = [] if sent is None else [Input(sent)]
    require_distinct(inputs + original, None, *paths)
    image_format, measured = image_format_of(plot), list[tuple[str, str]]()
    with ExitStack() as stack:
        table, image, *results = (stack.enter_context(optional_output(path)) for path in paths)
        with Display("inspect", quiet, total_size(inputs)) as display:
            inspection = Inspection(
                table.write_text if table else None, display.searched, counts_edits=bool(plot)
            )
            pieces = [NamedPieces(each, display, keeps=bool(original)) for each in inputs]
            pair, letters = options.parse_primers(primers), own_alphabet(alphabet)
            found = inspection.run(pieces, edits, pair, threads, letters, left_out, may_refuse=not original)
            for each in original:
                from vtstream.cli import comparing

                files = [file for one in pieces for file in comparing.unpacked(one.all_pieces())]
                content = b"".join(comparing.unpacked(each.pieces(display)))
                outputs = comparing.Results(results[0], results[1], results[2], missing)
                channel = comparing.compare(content, files, alphabet, inspection.diagnosis, outputs)
                found |= {"channel": channel} | {key: channel[key] for key in ("error_rate", "error_rates")}
                measured = comparing.rows_of(channel)
        if image:
            from vtstream.lab.run_plot import plot_run

            image.write(plot_run(inspection, found, image_format))
        if as_json:
            show_json(found)
        else:
            show(_overview(found, measured), *_groups(found), *_map(found["map"]))
    if not found["ok"]:
        raise typer.Exit(1)


def _overview(found: dict[str, Any], measured: list[tuple[str, str]]) -> RenderableType:
    rows = [("Result", f"{found['bytes']:,} bytes, verified" if found["ok"] else found["error"])]
    if found["parameters"]:
        code = "{format}, q = {q}, n = {n}".format(**found["parameters"])
        rows.append(("Parameters", f"{code}, version {found['format_version']}"))
    if found["pool"]:
        rows.append(
            ("Reads", "{reads_used:,} of {reads:,} used, for {oligos_found:,} oligos".format(**found["pool"]))
        )
        rows.append(("Reads per oligo", _spread(found["pool"]["reads_per_oligo"])))
    if messages := found["messages"]:
        rows.append(
            ("Messages", "{received:,} received, {repeated:,} repeated, {lost:,} lost".format(**messages))
        )
        rows.append(("Runs", "{whole_runs:,} of {runs:,} whole".format(**messages)))
    rows.append(("Frames", ", ".join(f"{count:,} {outcome}" for outcome, count in found["frames"].items())))
    if skipped := [f"{count:,} {what}" for what, count in found["skipped"].items() if count]:
        rows.append(("Skipped", ", ".join(skipped)))
    if values := found["values"]:
        levels = f"{len(values['levels'])} levels from {values['levels'][0]:g} to {values['levels'][-1]:g}"
        rows.append(("Values", f"{levels}, with a noise of {values['noise']:g}"))
    if found["error_rates"] and not measured:
        kinds = ", ".join(f"{percent(rate)} {kind}" for kind, rate in found["error_rates"].items())
        rows.append(("Error rate", f"{percent(found['error_rate'])}: {kinds}"))
    return facts(rows + measured + [("Warning", warning) for warning in found["warnings"]])


def _spread(oligos_by_reads: dict[str, int]) -> str:
    reads = [int(number) for number, oligos in oligos_by_reads.items() for _ in range(oligos)]
    return f"{reads[0]} to {reads[-1]}, with a median of {reads[len(reads) // 2]}" if reads else "none"


def _groups(found: dict[str, Any]) -> list[RenderableType]:
    if not (groups := found["group_list"]):
        return []
    worst = sorted(groups, key=lambda group: (group["ok"], -(group["parity_used"] or 0)))[:_GROUPS_SHOWN]
    rows = [
        [
            str(group["group"]),
            "{:,} to {:,}".format(*group["byte_range"]) if group["byte_range"] else "?",
            f"{group['data_frames']}+{group['parity_frames']}",
            str(group["frames"]["repaired"]),
            percent(group["parity_used"]),
            "exact" if group["ok"] else "LOST",
        ]
        for group in sorted(worst, key=lambda group: group["group"])
    ]
    table = columns(["Group", "Bytes", "Frames", "Repaired", "Parity used", "Result"], rows)
    if len(groups) > len(rows):
        table.caption = f"The worst {len(rows)} of {len(groups):,} groups; --json has all."
    return ["", table]


def _map(damage: dict[str, Any]) -> list[RenderableType]:
    if not (cells := damage["cells"]):
        return []
    lines = [
        Text.assemble(*((glyph, _COLOURS[glyph]) for glyph in cells[start : start + _MAP_WIDTH]))
        for start in range(0, len(cells), _MAP_WIDTH)
    ]
    legend = Text("  ").join(
        Text(f"{glyph} {meaning}", _COLOURS[glyph]) for glyph, meaning in MAP_LEGEND.items()
    )
    return ["", f"Damage, {damage['frames_per_cell']:,} frame(s) to a cell:", *lines, legend]
