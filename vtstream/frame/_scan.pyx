"""Resynchronisation: one quick pass that finds the frames with at most one edit.

Work is linear in the symbols for any input that is not dense with markers, and at most
n / marker length times that.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp

from vtstream.frame._codec cimport (
    BUFFER, STAGED, Codec, Window, find_start, marker_at, next_marker, shows_no_substitution
)
from vtstream.frame._edits cimport FAILED, NO_EDIT, EditKind, only
from vtstream.frame._frames cimport Frames
from vtstream.native.helpers cimport prefetch


cdef int[3] OFF_BY = [0, -1, 1]


@cython.final
cdef class QuickScan:
    """The `Walk` over frames with an end check. A frame is expected at `start`."""
    cdef Codec codec
    cdef Cursor cursor
    cdef int64_t start, stop
    cdef int span  # of a frame and both its markers
    cdef readonly int reach

    def __cinit__(self, Codec codec not None, int64_t start, int64_t stop):
        self.codec, self.start, self.stop, self.cursor = codec, start, stop, Cursor(start, start)
        self.span = codec.n + 2 * codec.marker_length
        # It takes in the first frame of the next block, which that block's walk misses if its marker is hit.
        self.reach = 2 * self.span + 4

    @property
    def needs_from(self):
        return max(self.start, self.cursor.place - self.span)

    @property
    def is_done(self):
        return self.cursor.place > self.stop + self.span

    def scan(self, const uint8_t[::1] symbols, bint final, Frames frames not None, likelihoods=None):
        cdef int64_t origin = self.needs_from
        cdef Window window = Window(&symbols[0], symbols.shape[0])
        cdef Cursor cursor = Cursor(self.cursor.place - origin, max(self.cursor.floor - origin, 0))
        cdef Py_ssize_t stop = window.length - (5 if final else self.span + 2)
        frames.begin_window(self.codec, origin)
        with nogil:
            while True:
                if cursor.place == cursor.floor and follow_clean(frames, window, &cursor, window.length):
                    continue
                if cursor.place >= stop:
                    break
                if cursor.place == cursor.floor:
                    follow(frames, window, &cursor)
                else:
                    hunt(frames, window, &cursor, stop)
        self.cursor = Cursor(origin + cursor.place, origin + cursor.floor)


def find_markers(const uint8_t[::1] symbols, bytes marker not None, Py_ssize_t limit):
    """Where the first `limit` whole copies of a marker begin."""
    cdef Py_ssize_t place = -1, length = len(marker), stop = symbols.shape[0] - length + 1
    if length < 6:
        raise ValueError("a marker has at least six symbols")
    places = []
    while len(places) < limit:
        place = find_start(&symbols[0], place + 1, stop, marker, length)
        if place >= stop:
            break
        if not memcmp(&symbols[place], <const char*>marker, length):
            places.append(place)
    return places


cdef inline EditKind mend_at(
    Codec codec, Window window, Py_ssize_t begin, int shift, uint8_t* carried
) noexcept nogil:
    if begin < 0 or begin + codec.n + shift > window.length:
        return FAILED
    return codec.mend(window.symbols + begin, shift, carried)


cdef bint take(Frames frames, Window window, Cursor* cursor, Py_ssize_t begin) noexcept nogil:
    """Try the frame whose codeword begins here. The marker after it, if whole, tells the kind of edit."""
    cdef uint8_t[BUFFER] carried
    cdef int shift
    cdef EditKind edit = FAILED
    for shift in OFF_BY[:3]:
        if marker_at(frames.codec, window, begin + frames.codec.n + shift):
            edit = mend_at(frames.codec, window, begin, shift, carried)
            if edit == FAILED and shift:
                edit = mend_at(frames.codec, window, begin, 0, carried)
            break
    else:
        for shift in OFF_BY[:3]:
            if edit == FAILED:
                edit = mend_at(frames.codec, window, begin, shift, carried)
    if edit == FAILED:
        return False
    cursor.place = cursor.floor = frames.add(begin, only(edit), carried)
    return True


cdef bint take_unshifted(Frames frames, Window window, Cursor* cursor, Py_ssize_t begin) noexcept nogil:
    """Try a frame that is placed by its end alone."""
    cdef uint8_t[BUFFER] carried
    cdef EditKind edit = mend_at(frames.codec, window, begin, 0, carried)
    if edit != FAILED:
        cursor.place = cursor.floor = frames.add(begin, only(edit), carried)
    return edit != FAILED


cdef bint follow_clean(Frames frames, Window window, Cursor* cursor, Py_ssize_t stop) noexcept nogil:
    """Take undamaged frames before `stop`, up to STAGED at once. Says whether there were that many."""
    cdef uint8_t[STAGED][BUFFER] carried, messages
    cdef int i, count = 0, marker = frames.codec.marker_length, pitch = frames.codec.n + marker
    cdef Py_ssize_t place = cursor.place
    if not marker_at(frames.codec, window, place):
        return False
    while count < STAGED and place < stop and marker_at(frames.codec, window, place + pitch):
        prefetch(window.symbols, place + 4 * pitch, pitch)
        if not shows_no_substitution(frames.codec, window.symbols + place + marker):
            break
        frames.codec.code.gather(window.symbols + place + marker, carried[count])
        place += pitch
        count += 1
    for i in range(count):
        if frames.codec.residue_of_carried(carried[i]):
            count = i
            break
        frames.codec.read_message(carried[i], messages[i])
    for i in range(count):
        cursor.place = cursor.floor = frames.add_message(cursor.place + marker, only(NO_EDIT), messages[i])
    return count == STAGED


cdef void follow(Frames frames, Window window, Cursor* cursor) noexcept nogil:
    """Try the frame that should follow the last one."""
    cdef Py_ssize_t begin = cursor.place + frames.codec.marker_length
    cdef int slip
    prefetch(window.symbols, begin + 4 * frames.codec.n, frames.codec.n)
    if marker_at(frames.codec, window, cursor.place):
        if take(frames, window, cursor, begin):
            return
    else:
        # The marker took an edit. A clean codeword is likelier than one that also has an edit.
        for slip in OFF_BY[:3]:
            if take_unshifted(frames, window, cursor, begin + slip):
                return
        for slip in OFF_BY[:3]:
            if take(frames, window, cursor, begin + slip):
                return
    cursor.place += 1


cdef void hunt(Frames frames, Window window, Cursor* cursor, Py_ssize_t stop) noexcept nogil:
    """Go to the next marker, and try the frames on both sides of it."""
    cdef Py_ssize_t place = next_marker(frames.codec, window, cursor.place, stop)
    cdef Py_ssize_t before = place - frames.codec.n
    cursor.place = place
    if place >= stop:
        return
    if before >= cursor.floor and not marker_at(frames.codec, window, before - frames.codec.marker_length):
        if take_unshifted(frames, window, cursor, before):
            return
    if not take(frames, window, cursor, place + frames.codec.marker_length):
        cursor.place += 1
