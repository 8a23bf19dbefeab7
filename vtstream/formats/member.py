"""Reading one compressed member, down to the last byte before any damage.

The libraries drop a call's output when they raise. So the input is kept, and after an error it is read
again, with the part that failed fed one byte at a time.
"""

from collections.abc import Callable
from functools import partial

from vtstream.errors import BadCompressionError
from vtstream.formats.compression import Engine, Format, GzipEngine, new_engine
from vtstream.formats.queue import ByteQueue

INPUT_STEP = 2**16
OUTPUT_STEP = 2**20
MAX_KEPT = 2**24
"""Input kept for that second reading. Only gzip can start it from a later point, as it can be copied."""
CAUTIOUS_STEP = 2**11
"""The output of one call, and so the most that an error can lose, once a second reading is ruled out."""


class Member:
    def __init__(self, format: Format) -> None:
        self.format = format
        self._restart: Callable[[], Engine] | None = partial(new_engine, format)
        self._engine = new_engine(format)
        self._kept: list[memoryview] = []
        self._fed = self._produced = 0
        self._fails_after: int | None = None  # in the second reading: the input that is known to be good
        self._to_skip = 0

    @property
    def ended(self) -> bool:
        return self._engine.eof

    def read(self, source: ByteQueue) -> bytes:
        """Some output; none once it has ended or needs more input. Input beyond its end stays in `source`."""
        while not self.ended:
            data = self._next_input(source) if self._engine.needs_input else memoryview(b"")
            if self._engine.needs_input and not data:
                break
            cautious = self._restart is None and self._fails_after is None
            try:
                output = self._engine.decompress(data, CAUTIOUS_STEP if cautious else OUTPUT_STEP)
            except MemoryError:
                raise
            except Exception as error:  # Each library has exceptions of its own, with no common base.
                self._start_again(source, error)
                continue
            if self.ended:
                source.give_back([self._engine.unused_data])
            self._produced += len(output)
            output, self._to_skip = output[self._to_skip :], max(0, self._to_skip - len(output))
            if output:
                return output
        return b""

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
        if self._restart is None:
            raise BadCompressionError(f"is damaged ({error})") from None
        source.give_back(self._kept)
        self._engine, self._fails_after = self._restart(), sum(map(len, self._kept[:-1]))
        self._restart, self._kept, self._fed, self._to_skip = None, [], 0, self._produced
