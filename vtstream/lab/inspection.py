"""What happened to a stream or pool, frame by frame."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from operator import add
from typing import Any

from vtstream.delivery.diagnosis import Diagnosis
from vtstream.delivery.notices import Loss, Message
from vtstream.delivery.options import Options
from vtstream.delivery.received import Fate, Received
from vtstream.delivery.report import OUTCOMES
from vtstream.errors import DataLossError, VTStreamError
from vtstream.formats.alphabet import Alphabet
from vtstream.formats.queue import LeftOut
from vtstream.frame.layout import EditCounts
from vtstream.intake.decoding import Decoding

MAP_CELLS, PLOT_BINS = 512, 100
MOST_LOST_SHOWN = 2**16
MAP_LEGEND = {
    ".": "clean",
    "-": "some repaired",
    "=": "most repaired",
    "o": "some rebuilt",
    "#": "most rebuilt",
    "X": "lost",
}
FRAME_COLUMNS = ("group", "row", "role", "position", "outcome", *EditCounts._fields)
_CLEAN, _REPAIRED, _REBUILT, _DROPPED, _LOST = range(len(OUTCOMES))


class Inspection:
    """`frame_table` is given the text of a TSV file with one row for each frame."""

    def __init__(
        self,
        frame_table: Callable[[str], None] | None = None,
        on_repair: Callable[[int], None] | None = None,
        *,
        counts_edits: bool = False,
    ) -> None:
        self._frame_table, self._on_repair = frame_table, on_repair
        self._counts_edits = counts_edits
        self._groups: list[dict[str, Any]] = []
        self._outcomes = bytearray()  # one for each frame, in the order sent
        self._end = 0
        self._edits: list[list[int]] = []  # for each few frames: how many were found, and their edits
        self._frames_per_bin = 1
        self.diagnosis = Diagnosis()
        if frame_table:
            frame_table("\t".join(FRAME_COLUMNS) + "\n")

    def run(
        self,
        inputs: Iterable[Iterable[bytes | None]],
        max_edits: int,
        primers: Sequence[str] | None,
        threads: int | None,
        alphabet: Alphabet | None,
        left_out: LeftOut,
        *,
        may_refuse: bool = True,
    ) -> dict[str, Any]:
        """The decoder's report, with every frame repaired that can be, and with each group and a map."""
        options = Options(
            read_to_end=True,
            max_edits=max_edits,
            exhaustive=True,
            observer=self._observe,
            on_notice=self._note,
            on_repair=self._on_repair,
            alphabet=alphabet,
            primers=primers,
        )
        decoder = Decoding(options, threads, left_out)
        with contextlib.suppress(DataLossError if may_refuse else VTStreamError):
            for _ in decoder.pipe(inputs):
                pass
        report, self.diagnosis = decoder.ledger.report(), decoder.ledger.diagnosis
        per_cell = max(1, -(-len(self._outcomes) // MAP_CELLS))
        cells = (
            self._outcomes[start : start + per_cell] for start in range(0, len(self._outcomes), per_cell)
        )
        damage = {"frames_per_cell": per_cell, "cells": "".join(map(_glyph, cells)), "legend": MAP_LEGEND}
        return report.as_dict() | {"group_list": self._groups, "map": damage}

    def errors_along(self, n: int) -> tuple[list[int], dict[str, list[float | None]]]:
        """Of a stream: some frame numbers, and the rate of each kind of edit in the frames from there."""
        starts = [number * self._frames_per_bin for number in range(len(self._edits))]
        return starts, {
            kind: [counts[index] / (n * counts[0]) if counts[0] else None for counts in self._edits]
            for index, kind in enumerate(EditCounts._fields, 1)
        }

    def _count_edits(self, edits: EditCounts) -> None:
        """Of the latest frame. Neighbouring bins are joined whenever there are too many."""
        while (number := (len(self._outcomes) - 1) // self._frames_per_bin) >= PLOT_BINS:
            pairs = zip_longest(self._edits[::2], self._edits[1::2], fillvalue=[0] * 4)
            self._edits = [list(map(add, *pair)) for pair in pairs]
            self._frames_per_bin *= 2
        self._edits += [[0] * 4] * (number + 1 - len(self._edits))
        self._edits[number] = list(map(add, self._edits[number], (1, *edits)))

    def _note(self, notice: Message | Loss) -> None:
        """A message counts as one frame, and its run as its group."""
        if isinstance(notice, Message):
            outcome, numbers = (
                _REPAIRED if any(notice.edits) else _CLEAN,
                range(notice.number, notice.number + 1),
            )
        elif notice.first is not None and notice.last is not None:
            outcome, numbers = _LOST, range(notice.first, notice.last + 1)[:MOST_LOST_SHOWN]
        else:
            return
        self._outcomes += bytes([outcome]) * len(numbers)
        edits = notice.edits if isinstance(notice, Message) else None
        if edits and self._counts_edits:
            self._count_edits(edits)
        if self._frame_table:
            self._frame_table(
                "".join(_row(notice.run, each, "message", None, outcome, edits) for each in numbers)
            )

    def _observe(self, group: Received) -> None:
        rows, number = group.rows(), len(self._groups)
        if group.span:
            # Groups that left no frame at all still get a place on the map, though not one to scale.
            self._outcomes += bytes([_LOST]) * min(
                max(0, group.span[0] - self._end) // rows.width, MOST_LOST_SHOWN
            )
            self._end = max(self._end, group.span[1])
        start, lines = len(self._outcomes), []
        for row, position in group.sent_order():
            flag, is_data = rows.present[row] if row < len(rows.present) else 0, row < rows.data_count
            if flag:
                outcome = _REPAIRED if any(group.edits[row]) else _CLEAN
            else:
                outcome = _LOST if group.fate is Fate.LOST else _REBUILT if is_data else _DROPPED
            self._outcomes.append(outcome)
            if flag and self._counts_edits:
                self._count_edits(group.edits[row])
            if self._frame_table:
                role, edits = "data" if is_data else "parity", group.edits[row] if flag else None
                lines.append(_row(number, row, role, position, outcome, edits))
        if self._frame_table:
            self._frame_table("".join(lines))
        counts = Counter(self._outcomes[start:])
        self._groups.append(
            {
                "group": number,
                "ok": group.fate is Fate.EXACT,
                "byte_range": group.span and list(group.span),
                "data_frames": rows.data_count,
                "parity_frames": group.parity_count,
                "frames": {outcome: counts[index] for index, outcome in enumerate(OUTCOMES)},
                "parity_used": group.parity_used,
            }
        )


def _row(
    group: int | None, row: int, role: str, position: int | None, outcome: int, edits: EditCounts | None
) -> str:
    fields = group, row, role, position, OUTCOMES[outcome], *(edits or [None] * len(EditCounts._fields))
    return "\t".join("" if field is None else str(field) for field in fields) + "\n"


def _glyph(outcomes: bytearray) -> str:
    if _LOST in outcomes:
        return "X"
    if missing := outcomes.count(_REBUILT) + outcomes.count(_DROPPED):
        return "#" if 2 * missing > len(outcomes) else "o"
    if repaired := outcomes.count(_REPAIRED):
        return "=" if 2 * repaired > len(outcomes) else "-"
    return "."
