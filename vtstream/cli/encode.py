from typing import Annotated, Any

from typer import Option

from vtstream.api.encoder import Encoder
from vtstream.cli import options
from vtstream.cli.display import Display
from vtstream.cli.inputs import Input
from vtstream.cli.outputs import Output, require_distinct
from vtstream.errors import ParameterError, require_between
from vtstream.formats.records import POOL_FORMATS, fasta_as_fastq
from vtstream.plan.model import CHALLENGE_LAYOUTS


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
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Turn bytes into a stream of symbols, or a pool of oligos.

    An output name such as .fa or .fq implies a pool; one in .gz, .bz2, .xz or .zst is compressed.

    Example: vtstream encode photo.png --error-rate 0.003 -o photo.txt
    """
    format, records = layout["format"], options.records_named(target)
    if format is None and (records in ("fasta", "fastq") or layout["model"] in CHALLENGE_LAYOUTS):
        format = "fasta"
    if flush_after is not None:
        require_between("--flush-after", flush_after, 0, 86400, " seconds")
        if format in POOL_FORMATS:
            raise ParameterError("a pool is written whole; drop --flush-after")
    encoder = Encoder(**layout | {"format": format}, wrap=wrap, threads=threads)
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
    rate = 8 * display.done / encoder.symbols
    display.note(f"{display.done:,} bytes as {encoder.symbols:,} symbols, {rate:.3f} bits per symbol")
