cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t

from vtstream.frame._codec cimport Codec
from vtstream.frame._edits cimport EditKind, Edits


cdef enum:
    REACH = 3  # the largest shift
    ANY_SHIFT = (1 << 2 * REACH + 1) - 1  # bit REACH + s allows a received word of n + s symbols


cdef struct Choices:
    # Every edit of one kind at one shift, by position.
    EditKind kind
    int count
    uint32_t* terms
    uint32_t* places  # position << 8 | symbol
    int32_t* first_at  # for each position, the first edit there or later


@cython.final
cdef class Repairer:
    cdef Codec codec
    cdef readonly int depth
    cdef int hits_left
    cdef uint32_t filter_mask, bucket_mask
    cdef list memory
    cdef uint8_t* received
    cdef uint8_t* carried
    cdef uint32_t* prefixes
    cdef uint32_t* filter
    cdef int32_t* buckets
    cdef int32_t* chain
    cdef Choices edits[3]
    cdef int chosen[3]

    cdef bint repair(
        self, const uint8_t* symbols, Py_ssize_t available, int shifts, uint8_t* carried, Edits* undone
    ) noexcept nogil
