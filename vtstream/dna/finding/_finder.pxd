cimport cython
from libc.stdint cimport uint8_t

from vtstream.dna.finding._primers cimport Fit
from vtstream.frame._codec cimport Window


cdef enum:
    # Edits allowed in a primer, in per cent: about twice what a read that can be repaired has.
    PRIMER_EDITS = 15
    NOISY_PRIMER_EDITS = 30


@cython.final
cdef class Flanks:
    cdef list pairs  # what is read going backwards from the word, and going forwards
    cdef list sought
    cdef int reach
    cdef readonly int bases, longest
    cdef readonly bint lenient

    cdef Fit fit(self, Window read, int begin, int end, int percent)
    cdef bint admits(self, Fit fit)


cdef bytes buffer_for_strands(bytes read)
cdef void both_strands(bytes read, uint8_t* both, Window* strands) noexcept
