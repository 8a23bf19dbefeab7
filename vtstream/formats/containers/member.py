"""Reading compressed members, down to the last byte before any damage.

The libraries drop a call's output when they raise. So the input is kept, and after an error it is read
again, with the part that failed fed one byte at a time.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial

from vtstream.formats.containers.compression import (
    BAM,
    BGZF,
    LONGEST_MAGIC,
    ZSTD_WINDOW_BITS,
    Engine,
    Format,
    GzipEngine,
    format_at,
    has_header,
    new_engine,
)
from vtstream.formats.queue import ByteQueue, Contents, Damaged, LeftOut
from vtstream.formats.records import READ

INPUT_STEP, OUTPUT_STEP = 2**16, 2**20
"""Bytes for one call: enough to make the call's own cost vanish, and few enough to stay in the cache."""
MAX_KEPT = 2**24
"""Input kept for that second reading. Only gzip can start it from a later point, as it can be copied."""
CAUTIOUS_STEP = 2**11
"""The output of one call, and so the most that an error can lose, once a second reading is ruled out."""
LONGEST_LOG = 2**14
_LOG_LINES = re.compile(rb"(?:[^\0-\x08\x1f\n]{0,300}\n)++(?=%b)" % re.escape(BGZF.opening))


def read_members(source: ByteQueue, format: Format, left_out: LeftOut) -> Contents:
    """As many as follow each other. They are one file, and what lies in them may span several."""
    lacks_end_marker = False
    while True:
        member, is_block = Member(format), has_header(BGZF, (yield from source.wait_for(LONGEST_MAGIC)))
        yield from member.contents(source)
        # A BAM file is a row of blocks, from one that opens as BAM does up to an empty one.
        lacks_end_marker = bool(member.opening) and (
            lacks_end_marker or (is_block and member.opening == BAM.opening)
        )
        if lacks_end_marker:
            yield from _pass_log_lines(source, left_out)
        if format_at((yield from source.wait_for(LONGEST_MAGIC))) is not format:
            break
    if lacks_end_marker:
        raise Damaged("is cut short, as it lacks the end marker of a BAM file")


def _pass_log_lines(source: ByteQueue, left_out: LeftOut) -> Iterator[None]:
    """A program that writes BAM to its standard output may write its messages there too, between blocks."""
    if not (yield from source.wait_for(1)).startswith(BGZF.opening[:1]):
        lines = _LOG_LINES.match((yield from source.wait_for(LONGEST_LOG)))
        if lines and not READ.search(lines[0]):
            left_out.counts["lines"] += (yield from source.read(lines.end())).count(b"\n")


class Member:
    def __init__(self, format: Format) -> None:
        self._restart: Callable[[], Engine] | None = partial(new_engine, format)
        self._engine = new_engine(format)
        self._kept: list[memoryview] = []
        self._fed = self._produced = 0
        self._fails_after: int | None = None  # in the second reading: the input that is known to be good
        self._to_skip = 0
        self.opening = b""
        """The first few bytes of its contents."""

    def contents(self, source: ByteQueue) -> Iterator[bytes | None]:
        """Input beyond its end stays in `source`."""
        while not self._engine.eof:
            data = self._next_input(source) if self._engine.needs_input else memoryview(b"")
            if self._engine.needs_input and not data:
                if source.is_over:
                    raise Damaged("is cut short")
                yield None
                continue
            cautious = self._restart is None and self._fails_after is None
            try:
                output = self._engine.decompress(data, CAUTIOUS_STEP if cautious else OUTPUT_STEP)
            except MemoryError:
                raise
            except Exception as error:  # Each library has exceptions of its own, with no common base.
                self._start_again(source, error)
                continue
            if self._engine.eof:
                source.give_back([self._engine.unused_data])
            self._produced += len(output)
            output, self._to_skip = output[self._to_skip :], max(0, self._to_skip - len(output))
            self.opening += output[: len(BAM.opening) - len(self.opening)]
            yield output

    def _next_input(self, source: ByteQueue) -> memoryview:
        step = INPUT_STEP
        if self._fails_after is not None:
            step = max(1, min(step, self._fails_after - self._fed))
        elif self._restart and self._fed > MAX_KEPT:
            self._restart = self._engine.copy().copy if isinstance(self._engine, GzipEngine) else None
            self._kept, self._fed, self._produced = [], 0, 0
        data = source.take(step)
        self._fed += len(data)
        if data and self._restart:
            self._kept.append(memoryview(bytes(data)))  # A view would keep all of a larger piece alive.
        return data

    def _start_again(self, source: ByteQueue, error: Exception) -> None:
        if "too much memory" in str(error):
            raise Damaged(f"asks for a longer window than that of `zstd --long={ZSTD_WINDOW_BITS}`") from None
        if self._restart is None:
            raise Damaged(f"is damaged ({error})") from None
        source.give_back(self._kept)
        self._engine, self._fails_after = self._restart(), sum(map(len, self._kept[:-1]))
        self._restart, self._kept, self._fed, self._to_skip = None, [], 0, self._produced
