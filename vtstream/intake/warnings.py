"""What the user should know of input that was not used, or whose order is in doubt."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from vtstream.delivery.account import Sink
from vtstream.delivery.ledger import Ledger
from vtstream.formats.containers.folder import natural_order
from vtstream.formats.foreign import Role
from vtstream.intake.files import InputFile
from vtstream.intake.tuning import SIZEABLE_BYTES, SIZEABLE_SHARE

FILES_NAMED, PLACES_NAMED = 8, 3


def about_files(files: list[InputFile], ledger: Ledger, *, is_pool: bool, merges: bool) -> Iterator[str]:
    if is_pool and (count := sum(file.long_reads for file in files if not file.is_note)):
        from vtstream.formats._reads import MAX_READ

        yield f"{count:,} reads are longer than {MAX_READ:,} bases, and were left out"
    useless = [file for file in files if len(files) > 1 and file.name and not file.was_used]
    ledger.left_out.counts["files"] += sum(file.is_member and file.size > 0 for file in useless)
    useless = [
        file for file in useless if not file.is_note or (file.foreign and file.foreign.role is Role.READS)
    ]
    for file in useless[:FILES_NAMED]:
        nothing = f"no {'oligo' if is_pool else 'frame'} was found in it"
        yield f"{file.name} gave nothing: {file.foreign.describe(file.name) if file.foreign else nothing}"
    if len(useless) > FILES_NAMED:
        yield f"{len(useless) - FILES_NAMED:,} more files gave nothing"
    if ledger.streams > 1 and any(file.was_turned for file in files):
        yield "a file on the other strand was read from its end, so check the order of its streams"
    for _, archive in (
        groupby(files, lambda file: bool(file.path)) if ledger.streams > 1 and not merges else ()
    ):
        for first, second in pairwise(file for file in archive if file.gave_frames):
            if natural_order(first.path) > natural_order(second.path):
                order = f"{first.name} came before {second.name}"
                yield f"streams were read in their stored order, not that of their names: {order}"
                break


def unexplained_places(files: list[InputFile]) -> list[str]:
    largest = sorted((file for file in files if file.unexplained), key=lambda file: -file.unexplained)
    return [
        f"{file.unexplained:,} from byte {file.first_unexplained:,} of {file.shown_name}"
        for file in largest[:PLACES_NAMED]
    ]


def about_unexplained(ledger: Ledger, places: list[str]) -> Iterator[str]:
    """Of reads, the share leaves out their names and qualities."""
    account = ledger.account
    size, total, what = account.sinks[Sink.UNEXPLAINED], account.total, "belong to no stream"
    if account.is_estimate:
        total, what = total - account.sinks[Sink.SYNTAX], "are not of this pool, by an estimate from a sample"
    if size > max(SIZEABLE_BYTES, SIZEABLE_SHARE * total) and not ledger.lost_ranges:
        amount = f"{size:,} unexplained bytes ({size / total:.1%})"
        yield f"{amount} {what}, and were left out: {'; '.join(places)}"
