cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from vtstream.schemes.running_checks._band cimport Band, Tail
from vtstream.frame._codec cimport Codec


cdef struct CheckStep:
    # One carried symbol, in the order of the word.
    int index  # among the carried symbols
    int position
    uint8_t closes
    uint8_t bits  # of the message or the tail
    bint is_given  # a side symbol, which is set before the checks are


cdef enum:
    SQUEEZE_STEPS = 5


cdef struct Squeeze:
    # How to take the check bits out of 32 free bits.
    uint32_t kept
    uint32_t[SQUEEZE_STEPS] moves
    int count


@cython.final
cdef class BandCodec(Codec):
    cdef Band band
    cdef Tail tail
    cdef int step_count, tail_step, free_bits, free_digits, carried_count, squeeze_count
    cdef CheckStep* steps
    cdef uint64_t* outcomes
    cdef uint32_t* carried_terms
    cdef Squeeze* squeezes
