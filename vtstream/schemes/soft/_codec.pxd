cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint32_t

from vtstream.frame._codec cimport Codec


cdef extern from "vtstream/schemes/soft/checks.h" nogil:
    enum: GROUP, MOST_DEGREE
    ctypedef struct Checks:
        int groups
        int filler
        const uint16_t* degrees
        const uint16_t* bits


cdef enum:
    CHECK_BYTES = 4
    MOST_BITS = 8 * 4096


@cython.final
cdef class SoftCodec(Codec):
    # A bit's *place* counts from the start of the marker before the codeword.
    cdef readonly int message_bits, check_count
    cdef int places, edge_count
    cdef object arrays  # which own what the pointers below point to
    cdef uint16_t* message_places
    cdef uint16_t* parity_places
    cdef uint32_t* ends  # of each check's message bits, in `members`
    cdef uint16_t* members
    cdef uint8_t* fixed_bits  # 255 where a pilot is a one, and zero elsewhere
    cdef float* fixed_biases  # of all bits that are the same in every frame
    cdef Checks checks

    cdef bint holds(self, const uint8_t* message) noexcept nogil
    cdef bint read_clean(self, const uint8_t* word, uint8_t* message) noexcept nogil
