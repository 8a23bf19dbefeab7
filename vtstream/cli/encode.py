from typing import Annotated

from typer import Option

from vtstream.api.encoder import Encoder
from vtstream.cli import options
from vtstream.cli.display import Display
from vtstream.cli.inputs import Input
from vtstream.cli.outputs import Output, require_distinct
from vtstream.errors import ParameterError, require_between
from vtstream.formats.records import POOL_FORMATS, fasta_as_fastq


def encode(
    source: options.Source = "-",
    target: options.Target = None,
    q: options.QOrImplied = None,
    alphabet: options.Letters = None,
    n: options.N = None,
    k: options.K = None,
    error_rate: options.ErrorRate = None,
    dense: options.Dense = False,
    burst_length: options.BurstLength = None,
    format_version: options.FormatVersion = None,
    parity: options.Parity = None,
    format: options.Format = None,
    wrap: options.Wrap = 0,
    flush_after: Annotated[
        float | None, Option(metavar="SECONDS", help="Send what has waited this long when the input pauses.")
    ] = None,
    oligo_length: options.OligoLength = None,
    dropout: options.Dropout = None,
    coverage: options.Coverage = None,
    max_homopolymer: options.MaxHomopolymer = None,
    gc: options.Gc = None,
    avoid: options.Avoid = None,
    primers: options.PrimerPair = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Turn bytes into a stream of symbols, or a pool of oligos.

    An output name such as .fa or .fq implies a pool; one in .gz, .bz2, .xz or .zst is compressed.

    Example: vtstream encode photo.png --error-rate 0.003 -o photo.txt
    """
    records = options.records_named(target)
    if format is None and records in ("fasta", "fastq"):
        format = "fasta"
    if flush_after is not None:
        require_between("--flush-after", flush_after, 0, 86400, " seconds")
        if format in POOL_FORMATS:
            raise ParameterError("a pool is written whole; drop --flush-after")
    encoder = Encoder(
        q=q,
        alphabet=alphabet,
        n=n,
        k=k,
        error_rate=error_rate,
        parity=parity,
        format=format,
        wrap=wrap,
        oligo_length=oligo_length,
        dropout=dropout,
        coverage=coverage,
        max_homopolymer=max_homopolymer,
        gc=options.parse_gc(gc),
        avoid=avoid or (),
        primers=options.parse_primers(primers),
        threads=threads,
        dense=dense,
        burst_length=burst_length,
        format_version=format_version,
    )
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
