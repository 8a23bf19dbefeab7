"""Where the frames of one group are put, by row, as they are found."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy

from vtstream.frame._codec cimport Codec
from vtstream.frame._edits cimport RowEdits
from vtstream.frame._frames cimport Found, Frames
from vtstream.native.helpers cimport blank, inside, resized

from vtstream.frame._frames import payload_size
from vtstream.group import label as labels


cdef int SLOT_BITS = labels.SLOT_BITS
cdef int SLOTS = labels.SLOTS


@cython.final
cdef class RowStore:
    """Data rows, then up to `parity_limit` parity rows."""
    cdef Codec codec
    cdef uint32_t key
    cdef readonly int data_count, width, count, parity_seen, conflicts
    cdef readonly RowEdits edits
    cdef int parity_limit
    cdef bytes cells, present, disputed
    cdef int64_t* begins

    def __cinit__(self, Codec codec not None, uint32_t label, int data_count, int parity_limit):
        self.codec, self.width = codec, payload_size(codec.message_bytes)
        if not (0 < data_count <= SLOTS // 2 and 0 <= parity_limit <= SLOTS // 2 and self.width):
            raise ValueError("the group is beyond the limits")
        self.key = label >> SLOT_BITS
        self.data_count, self.parity_limit = data_count, parity_limit
        # Two bytes more, since Python shares its shortest bytes objects.
        self.cells = blank((data_count + parity_limit) * self.width + 2)
        self.present = bytes(data_count + parity_limit + 2)
        self.disputed = bytes(data_count + parity_limit + 2)
        self.edits = RowEdits(data_count + parity_limit)
        self.begins = <int64_t*>resized(NULL, (data_count + parity_limit) * sizeof(int64_t))

    def __dealloc__(self):
        free(self.begins)

    def add(self, Frames frames not None, Py_ssize_t first, Py_ssize_t stop):
        """Keep this group's frames. Two copies of a row that differ cancel each other.

        Returns the symbols of the frames that were new, and of those that were here already.
        """
        cdef uint8_t* cells = inside(self.cells)
        cdef uint8_t* present = inside(self.present)
        cdef uint8_t* disputed = inside(self.disputed)
        cdef Py_ssize_t i, row, new = 0, repeated = 0
        cdef Found found
        self.check(frames, first, stop)
        with nogil:
            for i in range(first, stop):
                found = frames.found[i]
                row = self.row_of(found.label)
                if row < 0 or disputed[row]:
                    continue
                if not present[row]:
                    new += found.end - found.begin
                    memcpy(cells + row * self.width, frames.payloads + i * self.width, self.width)
                    self.begins[row] = found.begin
                    self.parity_seen = max(self.parity_seen, row + 1 - self.data_count)
                    present[row], self.edits.rows[row] = 1, found.edits
                    self.count += 1
                elif self.differs(cells, row, frames.payloads + i * self.width):
                    self.count -= 1
                    self.conflicts += 1
                    present[row], disputed[row] = 0, 1
                else:
                    repeated += found.end - found.begin
        return new, repeated

    def compare(self, Frames frames not None, Py_ssize_t first, Py_ssize_t stop):
        """Of the frames whose rows are here already: how many agree with them, and how many differ."""
        cdef Py_ssize_t i, row, known = 0, differing = 0
        self.check(frames, first, stop)
        for i in range(first, stop):
            row = self.row_of(frames.found[i].label)
            if row >= 0 and inside(self.present)[row]:
                known += 1
                differing += self.differs(inside(self.cells), row, frames.payloads + i * self.width)
        return known - differing, differing

    def lacks_any(self, int first, int stop):
        """Whether a row in these slots is missing. Beyond the parity rows seen, there may be more."""
        cdef const uint8_t* present = inside(self.present)
        cdef int slot
        for slot in range(max(first, 0), min(stop, self.data_count)):
            if not present[slot]:
                return True
        for slot in range(max(first, SLOTS - self.parity_seen), min(stop, SLOTS)):
            if not present[self.data_count + SLOTS - 1 - slot]:
                return True
        return first <= SLOTS - 1 - self.parity_seen < stop

    def drop(self, rows):
        cdef int row
        for row in rows:
            if 0 <= row < self.data_count + self.parity_limit and inside(self.present)[row]:
                inside(self.present)[row], inside(self.disputed)[row] = 0, 1
                self.count -= 1

    def rows(self):
        """The cells, and a copy of which rows are present, up to the last parity row seen."""
        cdef int count = self.data_count + self.parity_seen
        return memoryview(self.cells)[: count * self.width], self.present[:count]

    def begin_of(self, int row):
        if not (0 <= row < self.data_count + self.parity_limit and inside(self.present)[row]):
            raise IndexError(row)
        return self.begins[row]

    cdef check(self, Frames frames, Py_ssize_t first, Py_ssize_t stop):
        if not (0 <= first <= stop <= frames.count and frames.payload_bytes == self.width):
            raise ValueError("the frames do not fit this group")

    cdef inline bint differs(self, const uint8_t* cells, Py_ssize_t row, const uint8_t* other) noexcept nogil:
        return memcmp(cells + row * self.width, other, self.width) != 0

    cdef inline Py_ssize_t row_of(self, uint32_t label) noexcept nogil:
        cdef int slot = label & (SLOTS - 1)
        if label >> SLOT_BITS != self.key:
            return -1
        if slot < self.data_count:
            return slot
        return self.data_count + SLOTS - 1 - slot if SLOTS - 1 - slot < self.parity_limit else -1
