"""The shapes of damaged input that repair methods take: gaps in a stream, reads, and clusters of reads."""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from vtstream.frame._codec cimport BUFFER, Codec, Window
from vtstream.frame._edits cimport Edits
from vtstream.frame._frames cimport Frames
from vtstream.native.helpers cimport inside


@cython.final
cdef class Gap:
    """The input from the end of one frame to the marker of the next one found.

    `start` and `stop` count within `symbols`, which gaps share, and which lay at `origin` in the stream.
    It can hold up to `most_frames`, and `slots` are the places in their group that those can have.
    `likelihoods` are those of the symbols, if the input has any.
    """

    def __cinit__(
        self, Codec codec not None, bytes symbols not None, int64_t origin, start, stop, slots=range(0),
        bytes likelihoods not None=b"",
    ):
        if not 0 <= start <= stop <= len(symbols):
            raise ValueError("the gap must lie within the symbols")
        self.codec, self.symbols, self.origin, self.start, self.stop = codec, symbols, origin, start, stop
        self.slots, self.likelihoods = slots, likelihoods
        cdef int64_t length = self.stop - self.start, pitch = codec.shortest + codec.marker_length
        # The frames on both sides may have been placed a little too far in.
        if length >= codec.shortest:
            self.most_frames = max(1, (length + pitch // 4) // (pitch - 1))

    cdef Window window(self) noexcept:
        return Window(inside(self.symbols), len(self.symbols))

    cdef list without(self, Frames frames, Py_ssize_t first):
        """Move the frames from `first` on to the stream's positions, and return the gaps between them."""
        cdef int64_t place = self.start, marker
        cdef Py_ssize_t i
        gaps = []
        for i in range(first, frames.count + 1):
            marker = frames.found[i].begin - self.codec.marker_length if i < frames.count else self.stop
            if min(marker, self.stop) - place >= self.codec.shortest:
                marker = min(marker, self.stop)
                gaps.append(
                    Gap(self.codec, self.symbols, self.origin, place, marker, self.slots, self.likelihoods)
                )
            if i < frames.count:
                place = max(place, frames.found[i].end)
                frames.found[i].begin += self.origin
                frames.found[i].end += self.origin
        return gaps


@cython.final
cdef class DamagedRead:
    """A read whose codeword may start at `begin`; the higher its `score`, the likelier that is.

    A repair that succeeds sets `message`.
    """

    def __cinit__(self, bytes symbols not None, int begin, int score):
        if not 0 <= begin <= len(symbols):
            raise ValueError("the codeword must begin within the symbols")
        self.symbols, self.begin, self.score = symbols, begin, score

    @property
    def most_frames(self):
        return 1

    cdef Window window(self) noexcept:
        return Window(inside(self.symbols), len(self.symbols))

    cdef solve(self, Codec codec, int begin, Edits edits, const uint8_t* carried):
        cdef uint8_t[BUFFER] message
        codec.read_message(carried, message)
        self.message, self.begin, self.edits = message[: codec.message_bytes], begin, edits


@cython.final
cdef class Cluster:
    """Copies of one oligo, the most typical first. Decoding sets `consensus`, and `word` if it succeeds.

    `turned` has a 1 for each read that lies on the other strand.
    """

    def __cinit__(self, list reads not None, bytes turned=None):
        if not (reads and all([type(read) is bytes for read in reads])):
            raise ValueError("a cluster must have reads, as bytes")
        self.reads, self.turned = reads, turned or bytes(len(reads))

    @property
    def most_frames(self):
        return 1


cdef Frames frames_for(Codec codec, list gaps):
    """Room for all that a search of the gaps can find."""
    cdef Gap gap
    cdef int64_t most_frames = 0
    for gap in gaps:
        if gap is None or gap.codec.n != codec.n:
            raise ValueError("the gaps are not for this codec")
        most_frames += gap.most_frames
    return Frames(codec, most_frames * codec.shortest)
