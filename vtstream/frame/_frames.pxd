cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t

from vtstream.frame._codec cimport Codec
from vtstream.frame._edits cimport Edits


cdef struct Found:
    int64_t begin  # of the codeword, after its marker
    int64_t end
    uint32_t label
    Edits edits


@cython.final
cdef class Frames:
    cdef Codec codec
    cdef readonly Py_ssize_t count
    cdef readonly int payload_bytes
    cdef int64_t origin
    cdef Py_ssize_t capacity
    cdef bytes memory
    cdef Found* found
    cdef uint8_t* payloads

    cdef begin_window(self, Codec codec, int64_t origin)
    cdef Py_ssize_t add(self, Py_ssize_t begin, const Edits* edits, const uint8_t* carried) noexcept nogil
    cdef Py_ssize_t add_message(
        self, Py_ssize_t begin, const Edits* edits, const uint8_t* message
    ) noexcept nogil
