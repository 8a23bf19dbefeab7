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
from vtstream.repair._damage import Gap


cpdef enum:
    # Scattered edits seldom change the length of so few frames by so many symbols.
    SLIP_FRAMES = 4
    LEAST_SLIP = 3

cdef int SLOT_BITS = labels.SLOT_BITS
cdef int SLOTS = labels.SLOTS


cpdef inline int64_t longest_explained(Codec codec, int64_t slots) noexcept:
    """The longest gap between frames so many slots apart that noise alone can make."""
    cdef int longest = 2 * codec.n - codec.shortest + codec.marker_length
    return (slots - 1) * longest * 5 // 4 + 4 * codec.marker_length + 8


def count_gaps(Frames frames not None, Py_ssize_t first, Py_ssize_t stop, int pitch):
    """In a run: the gaps, those that show a slip, and the symbols by which they slipped."""
    cdef Py_ssize_t i, gaps = 0, slips = 0, slipped = 0
    cdef int64_t slots, slip
    for i in range(max(first, 0) + 1, min(stop, frames.count)):
        slots = <int64_t>frames.found[i].label - frames.found[i - 1].label
        if 1 < slots < SLOTS // 4:  # From data to parity, the slots jump.
            slip = frames.found[i].begin - frames.found[i - 1].end - frames.codec.marker_length
            slip = abs(slip - (slots - 1) * pitch)
            gaps += 1
            if slots <= SLIP_FRAMES and LEAST_SLIP <= slip < pitch // 4:
                slips, slipped = slips + 1, slipped + slip
    return gaps, slips, slipped


def split_runs(Frames frames not None, int64_t longest_gap):
    """Ranges (first, stop) of frames that follow each other within one group."""
    cdef Py_ssize_t i, first = 0
    cdef Found* found = frames.found
    cdef Codec codec = frames.codec
    runs = []
    for i in range(1, frames.count + 1):
        if (
            i == frames.count
            or (found[i].label ^ found[i - 1].label) >> SLOT_BITS
            or found[i].label <= found[i - 1].label
            or found[i].begin - found[i - 1].end
            > min(longest_gap, longest_explained(codec, found[i].label - found[i - 1].label))
        ):
            runs.append((first, i))
            first = i
    return runs


cdef struct Span:
    int64_t begin
    int64_t end


@cython.final
cdef class RowStore:
    """Data rows, then up to `parity_limit` parity rows."""
    cdef Codec codec
    cdef uint32_t key
    cdef readonly int data_count, width, count, parity_seen, conflicts
    cdef readonly RowEdits edits
    cdef int parity_limit
    cdef bytes cells, present, disputed
    cdef Span* spans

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
        self.spans = <Span*>resized(NULL, (data_count + parity_limit) * sizeof(Span))

    def __dealloc__(self):
        free(self.spans)

    def add(self, Frames frames not None, Py_ssize_t first, Py_ssize_t stop):
        """Keep this group's frames. Two copies of a row that differ cancel each other."""
        cdef uint8_t* cells = inside(self.cells)
        cdef uint8_t* present = inside(self.present)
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
                if not present[row]:
                    memcpy(cells + row * self.width, frames.payloads + i * self.width, self.width)
                    self.spans[row] = Span(frames.origin + found.begin, frames.origin + found.end)
                    self.parity_seen = max(self.parity_seen, row + 1 - self.data_count)
                    present[row], self.edits.rows[row] = 1, found.edits
                    self.count += 1
                elif memcmp(cells + row * self.width, frames.payloads + i * self.width, self.width):
                    self.count -= 1
                    self.conflicts += 1
                    present[row], disputed[row] = 0, 1

    def contradicts(self, Frames frames not None, Py_ssize_t first, Py_ssize_t stop):
        cdef const uint8_t* cells = inside(self.cells)
        cdef Py_ssize_t i, row
        self.check(frames, first, stop)
        for i in range(first, stop):
            row = self.row_of(frames.found[i].label)
            if row >= 0 and inside(self.present)[row]:
                if memcmp(cells + row * self.width, frames.payloads + i * self.width, self.width):
                    return True
        return False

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
        return self.spans[row].begin

    def gaps(self, int64_t start, int64_t stop, bytes symbols not None):
        """The stretches from `start` to `stop` that hold none of the frames. `symbols` lay at `start`."""
        cdef int i, row, total = self.data_count + self.parity_seen
        cdef int64_t place = start, marker
        gaps = []
        for i in range(total + 1):
            row = i if i < self.data_count else total - 1 - (i - self.data_count)
            if i < total and not (inside(self.present)[row] and place <= self.spans[row].begin < stop):
                continue
            marker = self.spans[row].begin - self.codec.marker_length if i < total else stop
            if marker - place >= self.codec.shortest:
                gaps.append(Gap(self.codec, symbols, start, place - start, marker - start))
            if i < total:
                place = self.spans[row].end
        return gaps

    cdef check(self, Frames frames, Py_ssize_t first, Py_ssize_t stop):
        if not (0 <= first <= stop <= frames.count and frames.payload_bytes == self.width):
            raise ValueError("the frames do not fit this group")

    cdef inline Py_ssize_t row_of(self, uint32_t label) noexcept nogil:
        cdef int slot = label & (SLOTS - 1)
        if label >> SLOT_BITS != self.key:
            return -1
        if slot < self.data_count:
            return slot
        return self.data_count + SLOTS - 1 - slot if SLOTS - 1 - slot < self.parity_limit else -1
