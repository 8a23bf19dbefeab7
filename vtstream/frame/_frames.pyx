"""Batches of a stream's frames: writing them, and holding the ones that were found."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from vtstream.frame._codec cimport BUFFER, STAGED, Codec, Contents
from vtstream.frame._edits cimport Edits, count_of, shift_of
from vtstream.native.helpers cimport blank, inside, prefetch


cpdef enum:
    LABEL_BYTES = 4


cpdef int payload_size(int message_bytes):
    """What is left beside the label, in whole elements of GF(2^16)."""
    return max(message_bytes - LABEL_BYTES, 0) & ~1


def write_frames(
    Codec codec not None, uint32_t label, const uint8_t[::1] rows, bint last_row_first, uint8_t[::1] symbols
):
    """Fill `symbols` with a codeword and a marker for each row. Labels count up from `label`."""
    cdef int width = payload_size(codec.message_bytes), pitch = codec.n + codec.marker_length
    cdef Py_ssize_t i, count = symbols.shape[0] // pitch
    if not width or count * pitch != symbols.shape[0] or count * width != rows.shape[0]:
        raise ValueError("the rows and the symbols must be the same whole number of frames")
    cdef Contents contents = Contents(label, LABEL_BYTES, &rows[0], width, width)
    if last_row_first and count:
        contents.payload, contents.step = &rows[(count - 1) * width], -width
    with nogil:
        for i in range(count):
            memcpy(&symbols[i * pitch + codec.n], codec.marker, 6)
            if codec.marker_length > 6:
                memcpy(&symbols[i * pitch + codec.n + 6], codec.marker + 6, codec.marker_length - 6)
            if i % STAGED == 0:
                codec.write(contents, min(count - i, <Py_ssize_t>STAGED), &symbols[i * pitch], pitch)
                contents.label += STAGED
                contents.payload += STAGED * contents.step


@cython.final
cdef class Frames:
    """Frames in the order found in `span` symbols, which may be scanned one window after another."""

    def __cinit__(self, Codec codec not None, size_t span):
        self.codec = codec
        self.payload_bytes = payload_size(codec.message_bytes)
        self.capacity = span // codec.shortest + 1
        self.memory = blank(self.capacity * (sizeof(Found) + self.payload_bytes) + 32)
        self.found = <Found*>inside(self.memory)
        self.payloads = <uint8_t*>(self.found + self.capacity)

    def __getitem__(self, Py_ssize_t index):
        """A frame's begin, end and label."""
        if not 0 <= index < self.count:
            raise IndexError(index)
        cdef Found found = self.found[index]
        return found.begin, found.end, found.label

    @property
    def edits(self):
        """How many were undone in all of them."""
        cdef Py_ssize_t i
        return sum([count_of(self.found[i].edits) for i in range(self.count)])

    def drop_before(self, int64_t position):
        while self.count and self.found[0].begin < position:
            self.found += 1
            self.payloads += self.payload_bytes
            self.count -= 1
            self.capacity -= 1

    cdef begin_window(self, Codec codec, int64_t origin):
        """From now on, frames are added with positions that count from `origin`."""
        if codec is not self.codec:
            raise ValueError("these are frames of another codec")
        self.origin = origin

    cdef Py_ssize_t add(self, Py_ssize_t begin, const Edits* edits, const uint8_t* carried) noexcept nogil:
        """Keep a frame whose check holds, and return where it ends."""
        cdef uint8_t[BUFFER] message
        self.codec.read_message(carried, message)
        return self.add_message(begin, edits, message)

    cdef Py_ssize_t add_message(
        self, Py_ssize_t begin, const Edits* edits, const uint8_t* message
    ) noexcept nogil:
        cdef Py_ssize_t end = begin + self.codec.n + shift_of(edits[0]), width = self.payload_bytes
        cdef Found* found = self.found + self.count
        cdef uint8_t* payload = self.payloads + self.count * width
        if self.count < self.capacity:
            self.count += 1
            found.begin, found.end, found.edits = self.origin + begin, self.origin + end, edits[0]
            found.label = self.codec.read_label(message, LABEL_BYTES)
            self.codec.read_payload(message, LABEL_BYTES, payload, width)
            prefetch(payload, 2 * STAGED * width, width)
        return end
