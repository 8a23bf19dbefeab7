"""Turns verified frames into messages, gives each out once, and keeps the account of what is missing.

Nothing waits for a message that is missing, since a live link may never bring it. The status is 0 only if the
output is whole runs, one after another. Memory is bounded: the oldest runs are forgotten.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from vtstream.delivery.ledger import Ledger
from vtstream.delivery.notices import Loss, Message
from vtstream.delivery.options import Options
from vtstream.delivery.outlet import Outlet
from vtstream.errors import DataLossError
from vtstream.formats.alphabet import Alphabet
from vtstream.frame.layout import EditCounts
from vtstream.messages.diagnosis import MessageDiagnosis
from vtstream.messages.label import DIGEST_BYTES, Kind, Label, digest_after, unpacked
from vtstream.messages.runs import Run
from vtstream.schemes.messages.frames import Frame

RUNS_REMEMBERED, RUNS_IN_FULL = 2**12, 8
"""A repeat of any of these runs is known for one. Only the latest few can still get what they lack."""
MOST_HELD = 2**18
"""Frames that wait to be put in order, which only a merge and the other strand need."""
LOSSES_LISTED = 1000
_FLAWS = {
    "lost": "{:,} message(s) are missing",
    "unended": "{:,} run(s) have no end, so more may be missing",
    "spliced": "{:,} run(s) do not match their digest, as when two are spliced together",
    "out_of_order": "{:,} message(s) were written out of order",
}


class Arrival(NamedTuple):
    label: Label
    data: bytes
    edits: EditCounts


class Inbox:
    def __init__(self, ledger: Ledger, outlet: Outlet, options: Options) -> None:
        self._ledger, self._outlet, self._options = ledger, outlet, options
        self._runs: dict[int, Run] = {}
        self._latest: list[Run] = []
        self._skipped = 0
        self._held: list[Arrival] = []
        self._edits = EditCounts()  # of the frames since the last message
        self._diagnosis, ledger.messages = MessageDiagnosis(), self._as_dict
        self.has_unreadable = False
        self.counts = Counter(dict.fromkeys(["runs", "whole_runs", "received", "repeated", *_FLAWS], 0))
        self.losses: list[Loss] = []
        self.is_done = False
        """Whether the one whole run that was asked for has come."""

    def add(self, frame: Frame, alphabet: Alphabet) -> Iterator[bytes]:
        """A run that was turned as a whole comes last frame first, so such frames wait for their turn."""
        self._diagnosis.count(frame, alphabet)
        self._ledger.damage.found.update(frame.tally)
        self._ledger.diagnosis = self._diagnosis
        arrival, merges = Arrival(*unpacked(frame.payload), frame.tally.edits), self._options.merge
        label, before = arrival.label, self._held[-1].label if self._held else None
        goes_back = before and label.run == before.run and _place(label) <= _place(before)
        if not (merges or (frame.is_turned and goes_back)):
            yield from self.release()
        self._held.append(arrival)
        run = self._runs.get(label.run)
        is_early = _place(label) > (run.next if run else 0, 0)
        if not (merges or (frame.is_turned and is_early)) or len(self._held) >= MOST_HELD:
            yield from self.release()

    @property
    def holds_whole_runs(self) -> bool:
        """Of a merge: whether each run has its end, and each frame the one that comes before it."""
        labels = {each.label for each in self._held}
        places = {(each.run, *_place(each)) for each in labels}
        last_parts = {(each.run, each.number) for each in labels if each.is_last_part}
        ended = {each.run for each in labels if each.is_last_part and each.kind in (Kind.ALONE, Kind.END)}
        return bool(places) and all(
            run in ended
            and ((run, number, part - 1) in places if part else not number or (run, number - 1) in last_parts)
            for run, number, part in places
        )

    def release(self) -> Iterator[bytes]:
        held, self._held = self._held, []
        order = {run: index for index, run in enumerate(dict.fromkeys(each.label.run for each in held))}
        for arrival in sorted(held, key=lambda each: (order[each.label.run], _place(each.label))):
            if not self.is_done:
                yield from self._take(*arrival)

    def make_way(self) -> Iterator[bytes]:
        """For a stream. Its bytes must not stand within a run."""
        yield from self.release()
        if self._latest:
            self._note_stop(self._latest[-1])

    def failure(self) -> DataLossError | None:
        """At the end of the input. An unreadable frame has no number, so it counts only if no gap shows."""
        for run in self._runs.values():
            self._note_stop(run)
        if self._skipped:
            self._ledger.warn(f"--once passed over {self._skipped:,} frame(s) of runs whose start was missed")
        flaws = [text.format(self.counts[name]) for name, text in _FLAWS.items() if self.counts[name]]
        if not flaws and self.has_unreadable and not self.is_done:
            flaws = [
                self._lose(Loss(None, None, None, "a message is cut off, or too damaged to read")).reason
            ]
        elif not flaws and self._skipped and not self.is_done:
            flaws = ["no run came from its start, so drop --once to keep what there is"]
        if not flaws:
            return None
        written = f"the {self.counts['received']:,} message(s) that were written are exact"
        return DataLossError(
            f"{', and '.join(flaws)}; {written if self.counts['received'] else 'send it again'}"
        )

    def _as_dict(self) -> dict[str, Any] | None:
        losses = [{"run": each.run, "first": each.first, "last": each.last} for each in self.losses]
        return {**self.counts, "losses": losses} if self._runs or self._skipped or losses else None

    def _take(self, label: Label, data: bytes, edits: EditCounts) -> Iterator[bytes]:
        run = self._runs.get(label.run)
        if not (run and run.agrees_with(label, data)):
            if self._options.once and _place(label) != (0, 0):
                self._skipped += 1
                return
            run = self._begin(label, data)
        yield from self._enter(run, label, data, edits)
        self.is_done = self._options.once and run.is_complete

    def _begin(self, label: Label, data: bytes) -> Run:
        if label.run in self._runs or len(self._runs) >= RUNS_REMEMBERED:
            self._note_stop(self._runs.pop(label.run if label.run in self._runs else next(iter(self._runs))))
        run = self._runs[label.run] = Run(label.run)
        run.agrees_with(label, data)
        self.counts["runs"] += 1
        return run

    def _turn_to(self, run: Run) -> None:
        if self._latest:
            self._note_stop(self._latest[-1])
        self._latest = [*(each for each in self._latest if each is not run), run]
        if len(self._latest) > RUNS_IN_FULL:
            self._latest.pop(0).shrink()

    def _enter(self, run: Run, label: Label, data: bytes, edits: EditCounts) -> Iterator[bytes]:
        if run.end if label.kind is Kind.END else run.has_had(label.number):
            self.counts["repeated"] += 1
            run.is_open &= label.kind is not Kind.END
            return
        if self._latest[-1:] != [run]:
            self._turn_to(run)
        self._edits = EditCounts(*map(sum, zip(self._edits, edits, strict=True)))
        message = None if label.kind is Kind.END else run.joined(label, data)
        if gap := run.skip_to(label.number):
            numbers = f"message {gap[0]:,} is" if len(gap) == 1 else f"messages {gap[0]:,} to {gap[-1]:,} are"
            self._lose(Loss(run.number, gap[0], gap[-1], f"{numbers} missing from run {run.number}"))
            self._count_lost(len(gap))
        if label.kind is Kind.END:
            self._close(run, label.number, data)
        elif message is not None:
            is_late = label.number < run.next
            self._count_lost(-1 if is_late else 0)
            self.counts["received"] += 1
            self.counts["out_of_order"] += is_late or run.has_stopped
            run.add(label.number, message)
            if label.kind is Kind.ALONE:
                self._close(run, 1, digest_after(0, message).to_bytes(DIGEST_BYTES))
            self._tell(Message(run.number, label.number, message, self._edits))
            self._edits = EditCounts()
            yield self._outlet.pass_on(message)

    def _close(self, run: Run, count: int, digest: bytes) -> None:
        self.counts["unended"] -= run.has_stopped
        run.close(count, digest)
        self.counts["whole_runs"] += run.is_complete
        if run.is_spliced:
            self.counts["spliced"] += 1
            self._lose(Loss(run.number, None, None, f"run {run.number} does not match its digest"))

    def _note_stop(self, run: Run) -> None:
        if run.is_open and not run.has_stopped:
            run.has_stopped = True
            self.counts["unended"] += 1
            reason = (
                f"run {run.number} stopped without its end, so any messages from {run.next:,} on are missing"
            )
            self._lose(Loss(run.number, run.next, None, reason))

    def _count_lost(self, count: int) -> None:
        """A lost message may have had more frames, but nothing tells."""
        self.counts["lost"] += count
        self._ledger.damage.missing["lost"] += count

    def _lose(self, loss: Loss) -> Loss:
        if len(self.losses) < LOSSES_LISTED:
            self.losses.append(loss)
        self._tell(loss)
        return loss

    def _tell(self, notice: Message | Loss) -> None:
        if self._options.on_notice:
            self._options.on_notice(notice)


def _place(label: Label) -> tuple[int, int]:
    return label.number, label.part
