from collections.abc import Iterable, Iterator
from typing import Annotated

from typer import Option

from vtstream.api.decoder import Decoder
from vtstream.cli import options
from vtstream.cli.display import Display
from vtstream.cli.inputs import Input, total_size
from vtstream.cli.outputs import Output, optional_output, require_distinct
from vtstream.delivery.report import Report
from vtstream.errors import DataLossError, VTStreamError
from vtstream.formats.compression import BadCompressionError, decompressed


def decode(
    sources: options.Sources = None,
    target: options.Target = None,
    report: Annotated[
        str | None, Option(metavar="FILE.json", help="Write what was found, on failure too.")
    ] = None,
    salvage: Annotated[
        bool, Option("--salvage", help="Go on past losses, with zeros in their place. Still exits 1.")
    ] = False,
    max_gap: Annotated[
        str, Option(metavar="SIZE", help="The longest run of zeros that --salvage writes.")
    ] = "1GiB",
    primers: options.PrimerPair = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Get the exact bytes back from a stream or from reads of a pool. It needs no options.

    Example: vtstream decode noisy.txt -o photo.png --report report.json
    """
    decoder = Decoder(
        salvage=salvage,
        max_gap=options.parse_size(max_gap),
        read_to_end=report is not None,
        primers=options.parse_primers(primers),
        threads=threads,
    )
    inputs = [Input(source) for source in sources or ["-"]]
    require_distinct(inputs, target, report)
    failure = None
    with Display("decode", quiet, total_size(inputs)) as display, optional_output(report) as report_file:
        try:
            _write_data(decoder, inputs, target, salvage, display)
        except (VTStreamError, OSError) as error:
            failure = error
        if report_file:
            import json

            outcome = {"ok": False, "error": str(failure)} if failure else {}
            report_file.write_text(json.dumps(decoder.report.as_dict() | outcome, indent=2) + "\n")
    for warning in decoder.report.warnings:
        display.note(f"warning: {warning}")
    if failure:
        raise failure
    display.note(_summary(decoder.report))


def _write_data(
    decoder: Decoder, inputs: list[Input], target: str | None, salvage: bool, display: Display
) -> None:
    losses: list[DataLossError] = []
    pieces = [each.pieces(display) for each in inputs]
    with Output(target) as output:
        display.drawing &= not output.to_terminal
        try:
            for data in decoder.pipe(
                *(_while_readable(each, losses) if salvage else each for each in pieces)
            ):
                output.write(data)
        except DataLossError as loss:
            if not salvage:
                raise
            losses.append(loss)
    if losses:  # Raised only now, so that the salvaged file is kept.
        raise losses[-1]


def _while_readable(pieces: Iterable[bytes | None], losses: list[DataLossError]) -> Iterator[bytes | None]:
    try:
        yield from decompressed(pieces)
    except BadCompressionError:
        losses.append(
            DataLossError("the compressed input is damaged, so later bytes may be lost; get a whole copy")
        )


def _summary(report: Report) -> str:
    frames = ", ".join(
        f"{report.frames[outcome]:,} {outcome}" for outcome in ("clean", "repaired", "rebuilt")
    )
    return f"{report.bytes:,} bytes, verified; frames: {frames}"
