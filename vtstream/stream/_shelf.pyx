"""Where the frames of one group are put, by row, as they are found."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy

from vtstream.frame._codec cimport PRESENT
from vtstream.frame._frames cimport Found, Frames
from vtstream.native.helpers cimport blank, inside, resized


cdef enum:
    SLOT_BITS = 13
    SLOTS = 1 << SLOT_BITS


def split_runs(Frames frames not None, int64_t longest_gap):
    """Ranges (first, stop) of frames that follow each other within one group."""
    cdef Py_ssize_t i, first = 0
    cdef Found* found = frames.found
    runs = []
    for i in range(1, frames.count + 1):
        if (
            i == frames.count
            or (found[i].label ^ found[i - 1].label) >> SLOT_BITS
            or found[i].label <= found[i - 1].label
            or found[i].begin - found[i - 1].end > longest_gap
        ):
            runs.append((first, i))
            first = i
    return runs


cdef struct Span:
    int64_t begin
    int64_t end


@cython.final
cdef class Shelf:
    """Data rows, then up to `parity_limit` parity rows."""
    cdef uint32_t key
    cdef readonly int data_count, width, count, parity_seen, conflicts
    cdef int parity_limit
    cdef bytes cells, flags, disputed
    cdef Span* spans
    cdef int by_edits[64]

    def __cinit__(self, uint32_t label, int data_count, int parity_limit, int width):
        if not (0 < data_count <= SLOTS // 2 and 0 <= parity_limit <= SLOTS // 2 and 0 < width <= 4096):
            raise ValueError("the group is beyond the limits")
        self.key = label >> SLOT_BITS
        self.data_count, self.parity_limit, self.width = data_count, parity_limit, width
        self.cells = blank((data_count + parity_limit) * width + 2)
        self.flags = bytes(data_count + parity_limit + 2)
        self.disputed = bytes(data_count + parity_limit + 2)
        self.spans = <Span*>resized(NULL, (data_count + parity_limit) * sizeof(Span))

    def __dealloc__(self):
        free(self.spans)

    def add(self, Frames frames not None, Py_ssize_t first, Py_ssize_t stop):
        """Keep this group's frames. Two copies of a row that differ cancel each other."""
        cdef uint8_t* cells = inside(self.cells)
        cdef uint8_t* flags = inside(self.flags)
        cdef uint8_t* disputed = inside(self.disputed)
        cdef Py_ssize_t i, row
        cdef Found found
        self.check(frames, first, stop)
        with nogil:
            for i in range(first, stop):
                found = frames.found[i]
                row = self.row_of(found.label)
                if row < 0 or disputed[row]:
                    continue
                if not flags[row]:
                    memcpy(cells + row * self.width, frames.payloads + i * self.width, self.width)
                    self.spans[row] = Span(frames.origin + found.begin, frames.origin + found.end)
                    self.parity_seen = max(self.parity_seen, row + 1 - self.data_count)
                    flags[row] = PRESENT | found.edits
                    self.by_edits[found.edits] += 1
                    self.count += 1
                elif memcmp(cells + row * self.width, frames.payloads + i * self.width, self.width):
                    self.by_edits[flags[row] - PRESENT] -= 1
                    self.count -= 1
                    self.conflicts += 1
                    flags[row], disputed[row] = 0, 1

    def contradicts(self, Frames frames not None, Py_ssize_t first, Py_ssize_t stop):
        cdef const uint8_t* cells = inside(self.cells)
        cdef Py_ssize_t i, row
        self.check(frames, first, stop)
        for i in range(first, stop):
            row = self.row_of(frames.found[i].label)
            if row >= 0 and inside(self.flags)[row]:
                if memcmp(cells + row * self.width, frames.payloads + i * self.width, self.width):
                    return True
        return False

    def rows(self):
        """The cells, and a copy of the flags, up to the last parity row seen."""
        cdef int count = self.data_count + self.parity_seen
        return memoryview(self.cells)[: count * self.width], self.flags[:count]

    def frames_by_edits(self):
        return {edits: self.by_edits[edits] for edits in range(64) if self.by_edits[edits]}

    def begin_of(self, int row):
        if not (0 <= row < self.data_count + self.parity_limit and inside(self.flags)[row]):
            raise IndexError(row)
        return self.spans[row].begin

    def gaps(self, int64_t start, int64_t stop, int marker_length, int shortest):
        """The stretches from `start` to `stop` that hold none of the frames, counted from `start`."""
        cdef int i, row, total = self.data_count + self.parity_seen
        cdef int64_t place = start, marker
        gaps = []
        for i in range(total + 1):
            row = i if i < self.data_count else total - 1 - (i - self.data_count)
            if i < total and not (inside(self.flags)[row] and place <= self.spans[row].begin < stop):
                continue
            marker = self.spans[row].begin - marker_length if i < total else stop
            if marker - place >= shortest:
                gaps.append((place - start, marker - start))
            if i < total:
                place = self.spans[row].end
        return gaps

    cdef check(self, Frames frames, Py_ssize_t first, Py_ssize_t stop):
        if not (0 <= first <= stop <= frames.count and frames.payload_bytes == self.width):
            raise ValueError("the frames do not fit this shelf")

    cdef inline Py_ssize_t row_of(self, uint32_t label) noexcept nogil:
        cdef int slot = label & (SLOTS - 1)
        if label >> SLOT_BITS != self.key:
            return -1
        if slot < self.data_count:
            return slot
        return self.data_count + SLOTS - 1 - slot if SLOTS - 1 - slot < self.parity_limit else -1
