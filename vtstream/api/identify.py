"""The one place that says what an input is: a stream, reads of a pool, both, or neither.

Input that no stream is being read from comes here. It is searched for a stream's frame, and whatever lies
before one is offered to the pool as reads.
"""

from enum import Enum, auto

from vtstream.dna.decoder import PoolDecoder
from vtstream.errors import NoStreamError, ParameterError
from vtstream.formats.alphabet import Buffer
from vtstream.stream.decoder import StreamDecoder
from vtstream.stream.detect import HEAD_BYTES, FirstFrame, opens_like_a_stream


class Kind(Enum):
    STREAM = auto()
    STREAM_ENDING_UNREADABLE = auto()
    POOL = auto()


class Identifier:
    def __init__(self, stream: StreamDecoder, pool: PoolDecoder) -> None:
        self._stream, self._pool = stream, pool
        self._head = b""

    def look(self, data: Buffer, *, final: bool) -> FirstFrame | None:
        """The first frame of a stream, once there is one."""
        self._head += data[: HEAD_BYTES - len(self._head)]
        search, first = self._stream.search, None
        if not self._pool.found:
            search.push(data)
            first = search.look(final=final)
        self._pool.push(data[: max(0, len(data) - (search.size - first.begin))] if first else data)
        return first

    def verdict(self) -> Kind:
        """What all of the input was. Raises if that cannot be decoded."""
        stream, pool = self._stream, self._pool
        if pool.found and stream.found:
            raise ParameterError("the input holds both a stream and a pool; decode them one at a time")
        if pool.found:
            return Kind.POOL
        if not stream.found and (reason := pool.why_not_found()):
            raise NoStreamError(reason)
        if stream.search.unreadable is not None or (not stream.found and opens_like_a_stream(self._head)):
            return Kind.STREAM_ENDING_UNREADABLE
        if stream.found:
            return Kind.STREAM
        raise NoStreamError(
            "no stream or pool was found in the input; check that it comes from `vtstream encode`, "
            "and that its channel was no noisier than planned"
        )
