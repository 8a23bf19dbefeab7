from contextlib import suppress
from typing import Annotated, Any

from typer import Option

from vtstream.api.encoder import Encoder
from vtstream.api.settings import Settings
from vtstream.cli import options
from vtstream.cli.display import Display
from vtstream.cli.inputs import Input
from vtstream.cli.outputs import Output, require_distinct
from vtstream.errors import ParameterError, require_between
from vtstream.formats.records import POOL_FORMATS, fasta_as_fastq
from vtstream.plan.model import CHALLENGE_LAYOUTS

SMALL_BYTES = 2**12
"""A stream of more bytes than this is never twice as long as a message."""


@options.sharing(options.layout)
def encode(
    source: options.Source = "-",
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
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Turn bytes into a stream, messages, or a pool of oligos.

    An output name such as .fa or .fq implies a pool; one in .gz, .bz2, .xz or .zst is compressed.

    Example: vtstream encode photo.png --error-rate 0.003 -o photo.txt
    """
    format, records = layout["format"], options.records_named(target)
    if format is None and (records in ("fasta", "fastq") or layout["model"] in CHALLENGE_LAYOUTS):
        format = "fasta"
    if flush_after is not None:
        require_between("--flush-after", flush_after, 0, 86400, " seconds")
        if layout["message"] or layout["lines"]:
            raise ParameterError("a message is sent as soon as it is whole; drop --flush-after")
        if format in POOL_FORMATS:
            raise ParameterError("a pool is written whole; drop --flush-after")
    settings: dict[str, Any] = layout | {"format": format, "wrap": wrap, "run": run}
    encoder = Encoder(**settings, threads=threads)
    data = Input(source)
    require_distinct([data], target)
    with Display("encode", quiet, data.size) as display, Output(target, compress_by_name=True) as output:
        display.drawing &= not output.to_terminal
        if output.cooked_warning:
            display.note(output.cooked_warning)
        if format is None and records == "csv":
            display.note(f"warning: {target} gets a stream; --format csv gives an order sheet")
        for symbols in encoder.pipe(data.pieces(display, flush_after)):
            output.write(fasta_as_fastq(symbols) if (format, records) == ("fasta", "fastq") else symbols)
            if layout["lines"]:
                output.publish()
    rate = 8 * display.done / encoder.symbols
    display.note(f"{display.done:,} bytes as {encoder.symbols:,} symbols, {rate:.3f} bits per symbol")
    if display.done <= SMALL_BYTES and not quiet and format not in POOL_FORMATS and flush_after is None:
        _suggest_a_message(settings, display, encoder.symbols)


def _suggest_a_message(settings: dict[str, Any], display: Display, symbols: int) -> None:
    with suppress(ParameterError):  # Messages do not go with every option.
        fewer = Settings.of(settings | {"message": True}).forecast(display.done).symbols
        if 2 * fewer <= symbols:
            display.note(f"--message would take {fewer:,} symbols, but has no parity against cuts")
