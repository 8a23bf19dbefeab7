from contextlib import ExitStack
from typing import Annotated

from typer import Option

from vtstream.api.decoder import own_alphabet
from vtstream.cli import options
from vtstream.cli.directories import inputs_from
from vtstream.cli.display import Display, say
from vtstream.cli.inputs import Input, NamedPieces, total_size
from vtstream.cli.outputs import Output, optional_output, require_distinct
from vtstream.cli.signals import Signalled
from vtstream.delivery.notices import Loss, Message
from vtstream.delivery.options import Options
from vtstream.delivery.report import Report
from vtstream.errors import DataLossError, ParameterError, VTStreamError
from vtstream.intake.decoding import Decoding

QUIET_SECONDS = 2
"""How long --once waits for the rest of the last group, which the line may have lost."""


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
    skip_gaps: Annotated[
        bool, Option("--skip-gaps", help="With --salvage: write no zeros for lost bytes.")
    ] = False,
    merge: Annotated[
        bool, Option("--merge", help="Take the inputs as captures or pieces of one stream, in any order.")
    ] = False,
    once: Annotated[
        bool, Option("--once", help="End after the first stream, or whole run of messages.")
    ] = False,
    alphabet: options.Letters = None,
    primers: options.PrimerPair = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Get the exact bytes back from a stream, messages or reads.

    It finds the layout and the format by itself.

    Example: vtstream decode noisy.txt -o photo.png --report report.json
    """
    if skip_gaps and not salvage:
        raise ParameterError("--skip-gaps says how --salvage treats a loss; add --salvage")
    inputs, left_out = inputs_from(sources, [target or "-", report])
    display = Display("decode", quiet, total_size(inputs))
    wishes = Options(
        salvage,
        options.parse_size(max_gap),
        report is not None,
        on_repair=display.searched,
        on_oligos=display.found_oligos,
        alphabet=own_alphabet(alphabet),
        merge=merge,
        primers=options.parse_primers(primers),
        once=once,
        is_live=True,
        on_notice=_tell_of_loss,
        fills_gaps=not skip_gaps,
    )
    decoder = Decoding(wishes, threads, left_out)
    for each in inputs if once else ():
        each.patience = lambda: QUIET_SECONDS if decoder.has_end_mark else None
    require_distinct(inputs, target, report)
    # The data file is the last to be renamed, so that no failure of the report can cost the old one.
    with display, ExitStack() as data_file, optional_output(report) as report_file:
        failure: BaseException | None
        try:
            failure = _write_data(decoder, inputs, data_file.enter_context(Output(target)), salvage, display)
        except (VTStreamError, OSError) as error:
            failure = error
        except Signalled as signalled:  # That is how a receiver is usually stopped.
            if not decoder.has_messages:
                raise
            failure = signalled
        if report_file:
            import json

            outcome = {"ok": False, "error": str(failure)} if failure else {}
            report_file.write_text(json.dumps(decoder.ledger.report().as_dict() | outcome, indent=2) + "\n")
    found = decoder.ledger.report(with_rates=False)
    if skipped := left_out.counts["files"]:
        display.note(
            f"skipped {skipped:,} {'file' if skipped == 1 else 'files'}: hidden, or with nothing of ours"
        )
    for warning in found.warnings:
        display.note(f"warning: {warning}")
    if failure:
        raise failure
    display.note(_summary(found))


def _write_data(
    decoder: Decoding, inputs: list[Input], output: Output, salvage: bool, display: Display
) -> DataLossError | None:
    """Returns a loss after which the output is worth keeping, and raises any other."""
    display.drawing &= not output.to_terminal
    # A merge may have many files open, and each would hold its own pieces in advance.
    loss, readers = None, None if decoder.options.merge else decoder.workers
    try:
        try:
            for data in decoder.pipe(NamedPieces(each, display, readers) for each in inputs):
                output.write(data)
                if decoder.has_messages:
                    output.publish()
        except DataLossError as error:
            if not salvage or decoder.ledger.bytes == decoder.ledger.zeros:
                raise
            loss = error
        output.settle()
    except BaseException:
        output.abandon()
        raise
    return loss


def _tell_of_loss(notice: Message | Loss) -> None:
    if isinstance(notice, Loss):
        say(f"decode: {notice.reason}")


def _summary(report: Report) -> str:
    frames = ", ".join(
        f"{report.frames[outcome]:,} {outcome}" for outcome in ("clean", "repaired", "rebuilt")
    )
    undone = f"; undid {' and '.join(report.undone)}" if report.undone else ""
    combined = f"; combined {report.captures_combined} captures" if report.captures_combined else ""
    if report.values:
        undone += f", {len(report.values['levels'])} levels with a noise of {report.values['noise']:.2f}"
    messages = (
        " in {received:,} message(s) of {runs:,} run(s)".format(**report.messages) if report.messages else ""
    )
    return f"{report.bytes:,} bytes{messages}, verified; frames: {frames}{undone}{combined}"
