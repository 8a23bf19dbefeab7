cimport cython
from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t, uint64_t

from vtstream.frame._codec cimport Window


cdef extern from "vtstream/repair/drifts.h" nogil:
    enum:
        DRIFTS
        DRIFT_MARGIN
    ctypedef struct Drifts:
        float* chances
        float total
        float deletion
    ctypedef struct Slips:
        float deletion
        float further_deletion
        float insertion
        float further_insertion


cpdef enum:
    MAX_WIDTH = 2048
    MAX_COPIES = 40

cdef enum:
    MAX_STEPS = 368
    LARGEST_SHIFT = 2


cdef struct Guess:
    uint32_t state  # of the checks
    uint16_t parent
    uint8_t recent  # its last four bases, the latest in the lowest bits


cdef struct Rule:
    # What the code asks of one step.
    uint64_t[4] terms
    uint8_t closes, state_bits
    uint8_t[16] allowed  # a bit for each base, by the two bases before


cdef struct Start:
    # Where the reads line up: `ahead` symbols into each arm, if `exact`, or else about there.
    const Window* arms
    const int* ahead
    int copies
    bint exact
    uint32_t state


@cython.final
cdef class Beam:
    cdef int width, steps, most_copies
    cdef Slips slips
    cdef float fit, misfit
    cdef int[MAX_STEPS + 1] counts, best
    cdef float[MAX_STEPS + 1] gains
    cdef int16_t[MAX_STEPS + 1][MAX_COPIES] reached
    cdef Guess* guesses
    cdef Drifts* drifts
    cdef float* fits
    cdef float* odds

    cdef void run(self, Start start, const Rule* rules, bint backward, int steps, int width) noexcept nogil
    cdef void spell(self, int step, int guess, uint8_t* bases) noexcept nogil
