"""Counts of the edits that were undone: in one frame, in each row of a group, and over many frames."""

cimport cython
from libc.stdlib cimport calloc, free

from vtstream.frame.layout import EditCounts

for kind in range(KINDS):
    AT_MOST_ONE[kind].counts[kind] = 1


@cython.final
cdef class Tally:
    """Sums over frames."""

    @property
    def edits(self):
        return EditCounts(*self.counts)

    @property
    def singles(self):
        """Frames with exactly one edit, by its kind."""
        return EditCounts(*self.single_counts)

    @property
    def run_length(self):
        """The mean length of a run of edits."""
        edits = sum(self.counts)
        return edits / max(edits - sum(self.continued) - self.spaced, 1) if edits else 1.0

    def update(self, Tally other not None):
        self.frames += other.frames
        self.clean += other.clean
        self.spaced += other.spaced
        for kind in range(KINDS):
            self.counts[kind] += other.counts[kind]
            self.continued[kind] += other.continued[kind]
            self.single_counts[kind] += other.single_counts[kind]

    cdef void count(self, Edits edits) noexcept nogil:
        cdef int kind, total = count_of(edits)
        self.frames += 1
        if not total:
            self.clean += 1
            return
        self.spaced += edits.spaced
        for kind in range(KINDS):
            self.counts[kind] += edits.counts[kind]
            self.continued[kind] += edits.continued[kind]
            self.single_counts[kind] += edits.counts[kind] if total == 1 else 0


@cython.final
cdef class RowEdits:
    """The edits of the frame that filled each row."""

    def __cinit__(self, size_t length):
        self.rows, self.length = <Edits*>calloc(length + 1, sizeof(Edits)), length
        if self.rows == NULL:
            raise MemoryError()

    def __dealloc__(self):
        free(self.rows)

    def __getitem__(self, Py_ssize_t row):
        if not 0 <= row < self.length:
            raise IndexError(row)
        return EditCounts(*self.rows[row].counts)

    def part(self, Py_ssize_t first, Py_ssize_t stop):
        if not 0 <= first <= stop <= self.length:
            raise IndexError(first, stop)
        cdef RowEdits part = RowEdits(stop - first)
        cdef Py_ssize_t row
        for row in range(first, stop):
            part.rows[row - first] = self.rows[row]
        return part

    def tally(self, bytes present not None):
        """The sums over the rows that are present."""
        cdef Tally tally = Tally()
        cdef const char* flags = present
        cdef Py_ssize_t row
        for row in range(min(len(present), self.length)):
            if flags[row]:
                tally.count(self.rows[row])
        return tally
