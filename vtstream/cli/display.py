"""Messages and progress on standard error, which the other commands of a pipe share."""

import contextlib
import fcntl
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from rich.progress import Progress

    from vtstream.cli.outputs import Output

_STDERR = 2
_CLEAR_LINE = "\r\x1b[K"
_REFRESH_SECONDS = 0.1
_BUSY_SECONDS = 0.01
_TRICKLE_BYTES = 2**16
"""Of a pipe. Until so many have come, they may be lines that someone is reading as they come."""


def _work_seconds() -> float:
    """Processor time, apart from the calling thread's."""
    return time.process_time() - time.thread_time()


def _can_draw() -> bool:
    return os.isatty(_STDERR) and os.environ.get("TERM") != "dumb"


def _write(text: str) -> None:
    """One write for each line, so that lines of different processes never interleave."""
    if sys.stderr:  # If it was closed, its descriptor may be some output file's by now.
        with contextlib.suppress(OSError):
            os.write(_STDERR, text.encode(errors="replace"))


def say(message: str) -> None:
    """One line, over any progress bar. Control characters from file names are shown, not obeyed."""
    line = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in message)
    _write(f"{_CLEAR_LINE if _can_draw() else ''}vtstream: {line}\n")


class Display:
    """Of the commands on one terminal, only the one that holds a lock on it draws a bar. None does while
    a command writes its data there, which that shows by another kind of lock.

    A thread does the drawing, so the bar moves during any long work. It rests while the command waits for
    input, which someone may be typing.
    """

    def __init__(self, command: str, quiet: bool, total: int | None = None, *, in_bytes: bool = True) -> None:
        self._command, self._quiet, self._total, self._in_bytes = command, quiet, total, in_bytes
        self.done = self._searched = 0
        self._oligos = ""
        self._oligo_counts: tuple[int, int] | None = None
        self.drawing = not quiet and _can_draw()
        self._terminal: int | None = None
        self._bar: Progress | None = None
        self._ended, self._writing = threading.Event(), threading.Lock()

    def __enter__(self) -> Self:
        if self.drawing:
            threading.Thread(target=self._keep_drawing, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._writing:
            self._ended.set()
            if self._bar:
                with contextlib.suppress(OSError):  # Another command has cleared it, to write its data.
                    fcntl.lockf(self._open_terminal(), fcntl.LOCK_EX | fcntl.LOCK_NB)
                    _write(_CLEAR_LINE)
            if self._terminal is not None:
                os.close(self._terminal)

    def make_way_for(self, output: "Output") -> None:
        if output.to_terminal and _can_draw():
            self.drawing = False
            with self._writing, contextlib.suppress(OSError):
                fcntl.lockf(self._open_terminal(), fcntl.LOCK_SH)
                _write(_CLEAR_LINE)

    def note(self, message: str) -> None:
        if not self._quiet:
            say(f"{self._command}: {message}")

    def counting(self, pieces: Iterable[bytes | None]) -> Iterator[bytes | None]:
        for piece in pieces:
            self.advance(len(piece or b""))
            yield piece

    def advance(self, amount: int) -> None:
        self.done += amount

    def searched(self, frames: int) -> None:
        self._searched += frames

    def found_oligos(self, found: int, needed: int) -> None:
        self._oligos = f"{found:,} of {needed:,} oligos needed"
        self._oligo_counts = found, needed

    def _keep_drawing(self) -> None:
        # A command that can tell the time left gets to the lock first.
        wait, done, work = 0.25 if self._total else 0.75, 0, _work_seconds()
        while not self._ended.wait(wait):
            busy = self.done != done or _work_seconds() > work + _BUSY_SECONDS or not self._in_bytes
            wait, done, work = _REFRESH_SECONDS, self.done, _work_seconds()
            with self._writing, contextlib.suppress(OSError):
                is_trickle = self._in_bytes and not self._total and self.done < _TRICKLE_BYTES
                if busy and self.drawing and not self._ended.is_set() and (self._oligos or not is_trickle):
                    # Either lock raises if another command has it. The first is kept to the end.
                    fcntl.flock(terminal := self._open_terminal(), fcntl.LOCK_EX | fcntl.LOCK_NB)
                    fcntl.lockf(terminal, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    self._draw()
                    fcntl.lockf(terminal, fcntl.LOCK_UN)

    def _draw(self) -> None:
        bar = self._bar = self._bar or self._new_bar()
        repairs = f"{self._searched:,} repairs tried" if self._searched else ""
        bar.update(bar.task_ids[0], completed=self.done, description=self._oligos or repairs)
        # All input may be read long before the work is done. The bar then shows the oligos, or only moves.
        if self._in_bytes and self._total and self.done >= self._total:
            bar.columns = (*bar.columns[:3], bar.columns[-1])
            bar.tasks[0].completed, bar.tasks[0].total = self._oligo_counts or (0, None)
            bar.tasks[0].description = self._oligos or f"repairing: {repairs}".removesuffix(": ")
        bar.tasks[0].finished_time = None
        bar.console.width = max(10, (os.get_terminal_size(_STDERR).columns or 80) - 1)
        with bar.console.capture() as capture:
            bar.console.print(bar.get_renderable())
        _write(_CLEAR_LINE + capture.get().partition("\n")[0] + "\r")

    def _open_terminal(self) -> int:
        if self._terminal is None:
            self._terminal = os.open(os.ttyname(_STDERR), os.O_RDWR | os.O_NOCTTY)
        return self._terminal

    def _new_bar(self) -> "Progress":
        from rich import progress
        from rich.console import Console

        spinner = progress.SpinnerColumn("line")
        columns = [progress.TextColumn(self._command), spinner, progress.BarColumn(bar_width=20)]
        if self._in_bytes:
            columns += (
                progress.DownloadColumn() if self._total else progress.FileSizeColumn(),
                progress.TransferSpeedColumn(),
            )
        else:
            columns.append(progress.MofNCompleteColumn())
        if self._total:
            columns.append(progress.TimeRemainingColumn())
        columns.append(progress.TextColumn("{task.description}"))
        # It is never started: a live display moves the cursor across lines that others may have written.
        bar = progress.Progress(*columns, console=Console(stderr=True))
        bar.add_task("", total=self._total, completed=self.done)
        return bar
