import os
from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from vtstream.api.decoder import own_alphabet
from vtstream.cli import options
from vtstream.cli.directories import inputs_from
from vtstream.cli.display import Display, say
from vtstream.cli.inputs import NamedPieces, total_size
from vtstream.cli.outputs import Output, optional_output, require_distinct
from vtstream.cli.signals import Signalled
from vtstream.delivery.notices import Loss, Message
from vtstream.delivery.options import Options
from vtstream.delivery.report import Report
from vtstream.errors import DataLossError, ParameterError, VTStreamError
from vtstream.formats.queue import LeftOut
from vtstream.intake.decoding import Decoding

if TYPE_CHECKING:
    from vtstream.cli.folders import TargetFolder

QUIET_SECONDS = 2
"""How long --once waits for the rest of the last group, which the line may have lost."""


def decode(
    sources: options.Sources = None,
    target: Annotated[
        str | None,
        Option(
            "-o", "--output", metavar="FILE|DIR/", help="Default: standard output. A folder gets every file."
        ),
    ] = None,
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
        bool, Option("--once", help="End after the first stream, whole run of messages, pool or library.")
    ] = False,
    follow: Annotated[
        bool, Option("--follow", help="Read the files of a folder as they appear, until --once would end.")
    ] = False,
    list_only: Annotated[
        bool, Option("--list", help="Show the files that the reads hold, and write none.")
    ] = False,
    file: Annotated[str | None, Option(metavar="NAME", help="Libraries: only this file.")] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace files in the output folder that differ.")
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
    if list_only and target is not None:
        raise ParameterError("--list writes no file; drop -o, and give --report for the list as JSON")
    folder = _target_folder(target, overwrite)
    inputs, left_out = ([], LeftOut()) if follow else inputs_from(sources, [target or "-", report])
    display = Display("decode", quiet, total_size(inputs) or None)
    wishes = Options(
        salvage,
        options.parse_size(max_gap),
        report is not None,
        on_repair=display.searched,
        on_oligos=display.found_oligos,
        alphabet=own_alphabet(alphabet),
        merge=merge,
        primers=options.parse_primers(primers),
        once=once or follow,
        is_live=True,
        on_notice=_tell_of_loss,
        fills_gaps=not skip_gaps,
        file=file,
        on_file=folder.write if folder else (lambda _: None) if list_only else None,
    )
    decoder = Decoding(wishes, threads, left_out)
    for each in inputs if once else ():
        each.patience = lambda: QUIET_SECONDS if decoder.has_end_mark else None
        each.tells_of_silence = True
    require_distinct(inputs, target, report)
    # A merge may have many files open, and each would hold its own pieces in advance.
    pieces: Iterable[Any] = [
        NamedPieces(each, display, None if merge else decoder.workers) for each in inputs
    ]
    if follow:
        pieces = _follower(sources, [target, report], display)
    # The data file is the last to be renamed, so that no failure of the report can cost the old one.
    with display, ExitStack() as data_file, optional_output(report) as report_file:
        failure: BaseException | None
        try:
            output = data_file.enter_context(Output(None if folder else target))
            if not wishes.on_file:
                display.make_way_for(output)
            failure = _write_data(decoder, pieces, output, salvage, display)
        except (VTStreamError, OSError) as error:
            failure = error
        except Signalled as signalled:  # That is how a receiver is usually stopped.
            if not decoder.has_messages:
                raise
            failure = signalled
        if folder and (problem := folder.problem()):
            if isinstance(failure, DataLossError):
                say(f"error: {failure}")
            failure = problem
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
    if list_only and found.files is not None:
        _show_files(found.files)
        if isinstance(failure, DataLossError) and decoder.ledger.lists_every_file:
            return
    if failure:
        raise failure
    display.note(_summary(found))


def _target_folder(target: str | None, overwrite: bool) -> "TargetFolder | None":
    if target is None or target == "-" or not (target.endswith("/") or os.path.isdir(target)):
        return None
    from vtstream.cli.folders import TargetFolder

    return TargetFolder(target, overwrite=overwrite)


def _follower(sources: list[str] | None, outputs: list[str | None], display: Display) -> Iterable[Any]:
    from vtstream.cli.following import Follower

    if not sources or sources[1:] or not os.path.isdir(sources[0]):
        raise ParameterError("--follow watches one folder; name it, or give --once for a pipe")
    return Follower(sources[0], list(filter(None, outputs)), display)


def _show_files(files: list[dict[str, Any]]) -> None:
    from vtstream.cli.tables import show_rows
    from vtstream.dna.catalogue import shown

    rows = (
        (
            f"{file['size']:,}",
            "-" if file["seen"] is None else f"{file['seen']:.0%}",
            "whole" if file["whole"] else "missing",
            ",".join(file["primers"] or "-"),
            shown(os.fsencode(file["name"])),
        )
        for file in files
    )
    show_rows([("Bytes", "Seen", "State", "Primers", "Name"), *rows])


def _write_data(
    decoder: Decoding, inputs: Iterable[Any], output: Output, salvage: bool, display: Display
) -> DataLossError | None:
    """Returns a loss after which the output is worth keeping, and raises any other."""
    loss = None
    try:
        try:
            for data in decoder.pipe(inputs):
                output.write(data)
                if decoder.has_messages:
                    output.publish()
                    display.drawing = False  # They may be on their way to the terminal.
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
    files = "" if report.files is None else f" in {len(report.files):,} file(s)"
    return f"{report.bytes:,} bytes{messages}{files}, verified; frames: {frames}{undone}{combined}"
