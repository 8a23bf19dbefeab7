import os
from contextlib import suppress
from typing import Annotated, Any

from typer import Argument, Option

from vtstream.api.encoder import Encoder
from vtstream.api.settings import Settings
from vtstream.cli import options
from vtstream.cli.display import Display
from vtstream.cli.inputs import Input
from vtstream.cli.outputs import Output, is_appending, optional_output, require_distinct
from vtstream.errors import ParameterError, require_between
from vtstream.formats.alphabet import Buffer
from vtstream.formats.containers.compression import format_named
from vtstream.formats.records import POOL_FORMATS, fasta_as_fastq
from vtstream.plan.measured import CHALLENGE_LAYOUTS
from vtstream.workers import Workers

SMALL_BYTES = 2**12
"""A stream of more bytes than this is never twice as long as a message."""


@options.sharing(options.layout)
def encode(
    source: Annotated[
        str, Argument(metavar="INPUT", help="A file, a folder, or - for standard input.", show_default=False)
    ] = "-",
    target: options.Target = None,
    *,
    layout: dict[str, Any],
    wrap: options.Wrap = 0,
    flush_after: Annotated[
        float | None, Option(metavar="SECONDS", help="Send what has waited this long when the input pauses.")
    ] = None,
    run: Annotated[
        int | None, Option(metavar="NUMBER", help="Messages: the run's number, below 2^32. Default: random.")
    ] = None,
    primer_table: options.PrimerTable = None,
    primer_sheet: Annotated[
        str | None,
        Option(
            metavar="FILE.csv", help="Folders: write the primers to order here. Default: beside the output."
        ),
    ] = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Turn bytes into a stream, messages, or a pool of oligos.

    A folder becomes a library: one order sheet for all its files, each behind its own primers.

    An output name such as .fa or .fq implies a pool; one in .gz, .bz2, .xz or .zst is compressed.

    Example: vtstream encode photo.png --error-rate 0.003 -o photo.txt
    """
    format, records = layout["format"], options.records_named(target)
    if format is None and (records in ("fasta", "fastq") or layout["model"] in CHALLENGE_LAYOUTS):
        format = "fasta"
    is_folder = source != "-" and os.path.isdir(source)
    if is_folder and records == "csv":
        format = format or "csv"
    if not is_folder and (primer_table or primer_sheet):
        raise ParameterError("--primer-table and --primer-sheet are for a folder; give one file --primers")
    if flush_after is not None:
        require_between("--flush-after", flush_after, 0, 86400, " seconds")
        if layout["message"] or layout["lines"]:
            raise ParameterError("a message is sent as soon as it is whole; drop --flush-after")
        if format in POOL_FORMATS:
            raise ParameterError("a pool is written whole; drop --flush-after")
    settings: dict[str, Any] = layout | {"format": format, "wrap": wrap, "run": run}
    if is_folder:
        _encode_folder(source, target, settings, primer_table, primer_sheet, Workers(threads), quiet)
        return
    encoder = Encoder(**settings, threads=threads)
    data = Input(source)
    require_distinct([data], target)
    has_messages = layout["message"] or layout["lines"]
    with Display("encode", quiet, data.size) as display, Output(target, compress_by_name=True) as output:
        display.make_way_for(output)
        if flush_after is not None or layout["lines"]:
            display.drawing = False  # Its lines may end up on the terminal.
        if output.cooked_warning:
            display.note(output.cooked_warning)
        _check_target(target, format, display, is_pool=format in POOL_FORMATS and not has_messages)
        for symbols in encoder.pipe(data.pieces(display, flush_after)):
            output.write(_as_named(symbols, format, target))
            if layout["lines"]:
                output.publish()
    for warning in encoder.warnings:
        display.note(f"warning: {warning}")
    rate = 8 * display.done / encoder.symbols
    display.note(f"{display.done:,} bytes as {encoder.symbols:,} symbols, {rate:.3f} bits per symbol")
    if display.done <= SMALL_BYTES and not quiet and format not in POOL_FORMATS and flush_after is None:
        _suggest_a_message(settings, display, encoder.symbols)


def _encode_folder(
    source: str,
    target: str | None,
    settings: dict[str, Any],
    primer_table: str | None,
    primer_sheet: str | None,
    workers: Workers,
    quiet: bool,
) -> None:
    from vtstream.cli.folders import SourceFolder

    folder = SourceFolder(source)
    library, primer_sheet = folder.layout(settings, primer_table), primer_sheet or _sheet_beside(target)
    inputs = [*folder.files.values(), *([Input(primer_table)] if primer_table else [])]
    require_distinct(inputs, target, primer_sheet)
    plan = library.forecast()
    with (
        Display("encode", quiet, plan.oligos, in_bytes=False) as display,
        Output(target, compress_by_name=True) as output,
        optional_output(primer_sheet) as sheet,
    ):
        display.make_way_for(output)
        _check_target(target, settings["format"], display, is_pool=True)
        for warning in folder.warnings + library.warnings + plan.warnings():
            display.note(f"warning: {warning}")
        for records in library.order(dict(folder.contents()), workers, display.advance):
            output.write(_as_named(records, settings["format"], target))
        output.settle()
        if sheet:
            sheet.write(library.primer_sheet())
    where = f"are in {primer_sheet}" if primer_sheet else "are listed by --primer-sheet FILE.csv"
    display.note(
        f"{library.files:,} file(s) of {library.size:,} bytes as {plan.oligos:,} oligos, "
        f"{plan.net_rate:.3f} bits per symbol; their {len(library.pairs):,} pairs of primers {where}"
    )


def _check_target(target: str | None, format: str | None, display: Display, *, is_pool: bool) -> None:
    if target in (None, "-") and is_appending():
        from vtstream.intake.existing import Existing

        Existing.in_file("/dev/stdout").require_room_for(is_pool=is_pool)
    if warning := options.misnaming(target, _written_format(format, target)):
        display.note(warning)


def _sheet_beside(target: str | None) -> str | None:
    """For order.csv or order.fa.gz, it is order.primers.csv."""
    if target is None or target == "-" or target.startswith(("/dev/", "/proc/")):
        return None
    stem, suffix = os.path.splitext(target)
    return f"{os.path.splitext(stem)[0] if format_named(suffix) else stem}.primers.csv"


def _written_format(format: str | None, target: str | None) -> str | None:
    return "fastq" if format == "fasta" and options.records_named(target) == "fastq" else format


def _as_named(records: Buffer, format: str | None, target: str | None) -> Buffer:
    return fasta_as_fastq(records) if _written_format(format, target) == "fastq" else records


def _suggest_a_message(settings: dict[str, Any], display: Display, symbols: int) -> None:
    with suppress(ParameterError):  # Messages do not go with every option.
        fewer = Settings.of(settings | {"message": True}).forecast(display.done).symbols
        if 2 * fewer <= symbols:
            display.note(f"--message would take {fewer:,} symbols, but has no parity against cuts")
