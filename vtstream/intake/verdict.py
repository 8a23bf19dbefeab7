"""The one place where the account of all input becomes a result: output, a refusal, or warnings."""

from collections.abc import Iterator

from vtstream.delivery.account import Sink
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.errors import BadCompressionError, DataLossError, NoStreamError, SalvagedCompressionError
from vtstream.formats.alphabet import Buffer
from vtstream.formats.foreign import may_hold_reads
from vtstream.formats.margins import describe_joined_prefix
from vtstream.intake.capture import Capture
from vtstream.intake.files import InputFile
from vtstream.intake.unclaimed import Unclaimed, both_kinds
from vtstream.stream.diagnosis import UnreadableDiagnosis
from vtstream.stream.finding.survey import opens_like_a_stream
from vtstream.stream.gathering.table import GroupTable

SIZEABLE_BYTES, SIZEABLE_SHARE = 4000, 0.02
"""Unexplained input gets a warning beyond both of these. Less is the usual litter of a log or a run."""
FILES_NAMED = 8
MERGE_ADVICE = "add the pieces that are missing, or another capture"


class Verdict:
    def __init__(
        self,
        captures: list[Capture],
        table: GroupTable,
        unclaimed: Unclaimed,
        ledger: Ledger,
        options: Options,
    ) -> None:
        self._captures, self._table, self._unclaimed = captures, table, unclaimed
        self._ledger, self._options = ledger, options
        self._files = [file for capture in captures for file in capture.files.all if file.name or file.size]
        self._has_stream = any(capture.stream.found for capture in captures)
        self._damage = [capture.damage for capture in captures if capture.damage]

    def settle(self) -> Iterator[Buffer]:
        """The rest of the output. It raises unless all that is ours has then been output."""
        ledger, unclaimed, merges = self._ledger, self._unclaimed, self._options.merge
        ledger.skipped["reads"] += (repeats := sum(each.input.skipped["reads"] for each in self._captures))
        if unclaimed.has_reads and self._has_stream:
            unclaimed.pool().look_only(thorough=unclaimed.may_hide_a_pool)
        elif unclaimed.has_reads:
            unclaimed.pool().end_input(repeats)
        try:
            yield from self._pool() if unclaimed.has_pool else self._stream()
        except DataLossError as loss:
            if merges or not self._damage:
                raise
            if not self._options.salvage:
                raise self._captures[0].damage_error() from None
            raise SalvagedCompressionError(
                f"{self._damage[0]}, so {ledger.losses()}; get a whole copy"
            ) from loss
        finally:
            ledger.warnings += self._warnings()
        outcome = "so only its start was used" if merges else "but the reads that came through were enough"
        ledger.warnings += [f"{damage}, {outcome}" for damage in self._damage]

    def _pool(self) -> Iterator[Buffer]:
        pool = self._unclaimed.pool()
        for number in pool.files_with_oligos:
            self._unclaimed.files[number].gave_oligos = True
        shows_a_stream = (
            (opens_like_a_stream(file.head) and not file.gave_oligos)
            or (file.has_unreadable_stream and (pool.may_hide_a_stream or not file.gave_oligos))
            for file in self._files
        )
        if self._has_stream or self._options.merge or any(shows_a_stream):
            raise both_kinds(self._options)
        self._ledger.merge_may_help = False
        unread = (file.foreign_kind for file in self._files if may_hold_reads(file.foreign_kind))
        self._ledger.likely_cause = next(unread, None)
        return pool.finish()

    def _stream(self) -> Iterator[Buffer]:
        ledger, merges = self._ledger, self._options.merge
        prefix = next(filter(None, (describe_joined_prefix(file.head) for file in self._files)), None)
        # A stream that shows only its markers, or only its first few symbols, is a stream that is lost.
        in_step = any(capture.stream.search.unreadable is not None for capture in self._captures)
        is_unreadable = in_step or any(
            opens_like_a_stream(each.head) and not each.gave_frames for each in self._files
        )
        if not self._has_stream:
            self._require_a_sign(prefix, is_unreadable)
        if not self._has_stream or (in_step and not self._table.has_groups):
            ledger.diagnosis = UnreadableDiagnosis(has_steady_markers=in_step)
        ledger.likely_cause = ledger.likely_cause or prefix or (MERGE_ADVICE if merges else None)
        yield from self._table.finish()
        # Frames that led to no group at all are all that is left of a stream.
        if not ledger.streams or (not merges and (is_unreadable or self._damage)):
            self._table.outlet.lose_unknown()
        self._table.outlet.finish()

    def _require_a_sign(self, prefix: str | None, is_unreadable: bool) -> None:
        """With no frame and no oligo, say what the input seems to be instead."""
        pool, size = self._unclaimed.pool(), self._ledger.account.total
        if kind := next(filter(None, (file.foreign_kind for file in self._files)), None):
            raise NoStreamError(kind)
        if self._damage:
            raise BadCompressionError(
                f"{self._damage[0]}, and nothing could be read from it; get a whole copy"
            )
        if is_unreadable:
            return
        if prefix and not pool.sees_starts_of_oligos():  # Primers are a prefix too.
            raise NoStreamError(f"no stream or pool was found; {prefix}")
        if not size:
            raise NoStreamError("no stream or pool was found, as the input is empty; check what feeds it")
        raise NoStreamError(
            pool.why_not_found()
            or f"no stream or pool was found in the input's {size:,} bytes, and next to no reads; check "
            "that it comes from `vtstream encode`, that any letters of your own are given with --alphabet, "
            "and that its channel was no noisier than planned"
        )

    def _warnings(self) -> list[str]:
        if not (self._has_stream or self._unclaimed.has_pool):
            return []
        named = [file for file in self._files if file.name is not None]
        useless = [file for file in named if len(named) > 1 and not (file.gave_frames or file.gave_oligos)]
        # An archive, like a directory, has notes and reports beside what is ours.
        self._ledger.skipped["files"] += sum(file.is_member and file.size > 0 for file in useless)
        useless = [file for file in useless if not file.is_member or may_hold_reads(file.foreign_kind)]
        warnings = list(map(self._gave_nothing, useless[:FILES_NAMED]))
        warnings += [f"{len(useless) - FILES_NAMED:,} more files gave nothing"] * (len(useless) > FILES_NAMED)
        if self._ledger.streams > 1 and any(file.was_turned for file in self._files):
            warnings.append(
                "a file on the other strand was read from its end, so check the order of its streams"
            )
        return warnings + self._unexplained()

    def _gave_nothing(self, file: InputFile) -> str:
        what = "oligo" if self._unclaimed.has_pool else "frame"
        return f"{file.name} gave nothing: {file.foreign_kind or f'no {what} was found in it'}"

    def _unexplained(self) -> list[str]:
        account, unclaimed = self._ledger.account, self._unclaimed
        size = account.sinks()[Sink.UNEXPLAINED]
        share, what = size / max(account.total, 1), "belong to no stream"
        places = [f"{each.size:,} from byte {each.start:,} of {each.file}" for each in unclaimed.largest]
        if unclaimed.has_pool:
            strays = unclaimed.pool().unexplained
            share, what = (
                max(share, strays.share_of_reads),
                f"are not of this pool ({strays.reads:,} reads or so)",
            )
            places = [
                f"{place} of {unclaimed.files[number].name or 'the input'}" for number, place in strays.places
            ]
        if size <= SIZEABLE_BYTES or share <= SIZEABLE_SHARE or self._ledger.lost_ranges:
            return []
        return [f"{size:,} unexplained bytes ({share:.1%}) {what}, and were left out: {'; '.join(places)}"]
