"""Turns what all captures have found into the result: the rest of the output, or a refusal."""

from collections.abc import Iterator

from vtstream.delivery.account import Sink
from vtstream.delivery.ledger import Ledger
from vtstream.delivery.options import Options
from vtstream.errors import (
    BadCompressionError,
    DataLossError,
    NoStreamError,
    ParameterError,
    SalvagedCompressionError,
)
from vtstream.formats.alphabet import Buffer
from vtstream.formats.foreign import Role
from vtstream.formats.margins import describe_joined_prefix
from vtstream.formats.values.slicing import why_not_values
from vtstream.intake import warnings
from vtstream.intake.capture import Capture
from vtstream.intake.files import InputFile
from vtstream.intake.reads import Reads
from vtstream.intake.tuning import LEAST_BASES
from vtstream.messages.inbox import Inbox
from vtstream.stream.diagnosis import UnreadableDiagnosis
from vtstream.stream.finding.survey import opens_like_a_stream
from vtstream.stream.gathering.table import GroupTable

MERGE_ADVICE = "add the pieces that are missing, or another capture"


class Verdict:
    """`has_hidden_stream` says that the leftovers showed one, too late to put it in its place."""

    def __init__(
        self,
        captures: list[Capture],
        table: GroupTable,
        inbox: Inbox,
        reads: Reads,
        ledger: Ledger,
        options: Options,
        *,
        has_stream: bool,
        has_hidden_stream: bool,
    ) -> None:
        self._captures, self._table, self._inbox, self._reads = captures, table, inbox, reads
        self._ledger, self._options, self._has_hidden_stream = ledger, options, has_hidden_stream
        self._files = [file for capture in captures for file in capture.files.all if file.name or file.size]
        self._has_stream = has_stream
        self._damage = [capture.damage for capture in captures if capture.damage]

    def settle(self) -> Iterator[Buffer]:
        """It raises unless all that is ours has then been output."""
        ledger, merges = self._ledger, self._options.merge
        is_pool = self._reads.has_pool and not self._has_stream
        if is_pool:
            places = self._reads.enter_in_account()
        elif self._has_stream:
            places = warnings.unexplained_places(self._skip_notes())
        try:
            yield from self._pool() if self._reads.has_pool else self._stream()
        except DataLossError as loss:
            if merges or not self._damage:
                raise
            if not self._options.salvage:
                raise self._captures[0].damage_error() from None
            raise SalvagedCompressionError(
                f"{self._damage[0]}, so {ledger.losses()}; get a whole copy"
            ) from loss
        finally:
            if is_pool or self._has_stream:
                ledger.warn(*warnings.about_files(self._files, ledger, is_pool=is_pool, merges=merges))
                ledger.warn(*warnings.about_unexplained(ledger, places))
        outcome = "so only its start was used" if merges else "but the reads that came through were enough"
        ledger.warn(*(f"{damage}, {outcome}" for damage in self._damage))
        ledger.warn(*(() if merges else ledger.diagnosis.warnings()))

    def _skip_notes(self) -> list[InputFile]:
        """A folder has notes and reports beside what is ours. Returns the other files."""
        notes = {file for file in self._files if file.is_note}
        self._ledger.account.move(sum(file.unexplained for file in notes), Sink.UNEXPLAINED, Sink.SYNTAX)
        return [file for file in self._files if file not in notes]

    def _pool(self) -> Iterator[Buffer]:
        if self._options.merge:
            raise ParameterError(
                "--merge is for streams, and an input holds a pool, whose reads need no --merge"
            )
        # Primers put markers in step too, so among reads those count only in long lines that are not ours.
        has_strange_lines = self._ledger.account.sinks[Sink.UNEXPLAINED] > 0
        shows_a_stream = any(
            file.has_unreadable_stream and (file.has_long_line or file.long_reads) and has_strange_lines
            if file.gave_oligos
            else file.has_unreadable_stream or opens_like_a_stream(file.head)
            for file in self._files
        )
        if self._has_stream or self._has_hidden_stream or shows_a_stream:
            raise ParameterError("the input holds both a stream and a pool; decode them one at a time")
        unread = (
            file.foreign.describe(file.name)
            for file in self._files
            if file.foreign and file.foreign.role is Role.READS
        )
        self._ledger.blame(next(unread, None), may_merge=False)
        return self._reads.decoder.finish()

    def _stream(self) -> Iterator[Buffer]:
        ledger, merges = self._ledger, self._options.merge
        # Under a disguise such as base64, the lines of the input are not those of the symbols.
        heads = [] if ledger.undone else [file.head for file in self._files]
        prefix = next(filter(None, map(describe_joined_prefix, heads)), None)
        # A stream that shows only its markers, or only its first few symbols, is a stream that is lost.
        in_step = any(capture.stream.search.unreadable is not None for capture in self._captures)
        is_unreadable = in_step or any(
            opens_like_a_stream(each.head) and not each.gave_frames for each in self._files
        )
        for capture in self._captures:
            capture.messages.finish()
        yield from self._inbox.release()
        self._inbox.has_unreadable &= not ledger.captures_combined
        lost_messages = self._inbox.failure()
        has_messages = bool(ledger.messages())
        if not (self._has_stream or self._has_hidden_stream or has_messages):
            self._require_a_sign(prefix, is_unreadable)
        if not self._has_stream or (in_step and not self._table.has_groups):
            rate = next(filter(None, (capture.stream.search.rough_rate for capture in self._captures)), None)
            ledger.diagnosis = UnreadableDiagnosis(rate, has_steady_markers=in_step)
        ledger.blame(prefix or (MERGE_ADVICE if merges else None))
        yield from self._table.finish()
        # Frames that led to no group at all are all that is left of a stream.
        has_only_messages = has_messages and not (
            self._table.has_groups or any(capture.stream.found for capture in self._captures)
        )
        if not (ledger.streams or has_only_messages) or (not merges and (is_unreadable or self._damage)):
            self._table.outlet.lose_unknown()
        if lost_messages and (has_only_messages or not ledger.lost_ranges):
            raise lost_messages
        self._table.outlet.finish()

    def _require_a_sign(self, prefix: str | None, is_unreadable: bool) -> None:
        """With no frame and no oligo, say what the input seems to be instead."""
        pool, size = self._reads.decoder, self._ledger.account.total
        foreign = [(file.foreign, file.name) for file in self._files if file.foreign]
        for kind, name in sorted(foreign, key=lambda each: each[0].role is Role.REPORT):
            if kind.role is not Role.REPORT or not any(
                file.is_member and file.has_reads for file in self._files
            ):
                raise NoStreamError(kind.describe(name))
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
        if self._reads.has_equals:
            raise NoStreamError(
                "the reads have = in place of a reference's bases; give them as they were before `calmd -e`"
            )
        if pool.sample.bases > LEAST_BASES * (size - sum(file.size for file in self._files if file.is_note)):
            raise NoStreamError(pool.why_not_found())
        if problem := next(filter(None, (why_not_values(file.head) for file in self._files)), None):
            raise NoStreamError(f"no stream or pool was found in the input's {size:,} bytes; {problem}")
        raise NoStreamError(
            f"no stream or pool was found in the input's {size:,} bytes, and next to no reads; check "
            "that it comes from `vtstream encode`, that any letters of your own are given with --alphabet, "
            "and that its channel was no noisier than planned"
        )
