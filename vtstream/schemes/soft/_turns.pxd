cimport cython
from libc.stdint cimport uint8_t

from vtstream.formats._likelihoods cimport Likelihood
from vtstream.frame._codec cimport BUFFER, Window
from vtstream.frame._edits cimport Edits
from vtstream.schemes.soft._codec cimport Checks, SoftCodec


cdef extern from "vtstream/schemes/soft/soft.h" nogil:
    enum: TIGHT_BAND, WIDE_BAND, SHORTEST_LEG
    const float SURE_ZERO
    ctypedef struct Rates:
        float insertions, deletions, substitutions
    ctypedef struct Trellis:
        int steps, bits, width, row, start, marker, begin, end, has_likelihoods, is_guided
        const float* biases
        const float* signs
        Rates rates, counts
        float* forward
        int* bases
        float* centres
        float doubt
        float* sums
        float* odds
    size_t interleaved_place(size_t number, size_t count, size_t width)
    void follow_drift(Trellis* trellis)
    float sweep_checks(const Checks* checks, float* totals, float* sent, int most_degree)


cdef struct Patience:
    int turns  # the most
    int idle_turns  # in a row, in which the checks come no nearer to holding


@cython.final
cdef class Turns:
    cdef SoftCodec codec
    cdef Trellis trellis
    cdef bytes memory
    cdef float* biases
    cdef bint is_thorough, is_strong
    cdef float* signs  # in their order, which is what the tight band needs
    cdef float* interleaved  # the same, for a band of `interleaved_width`
    cdef int interleaved_width
    cdef float* totals
    cdef float* from_channel
    cdef float* sent
    cdef readonly long long turns
    cdef float usual_rate
    cdef float announced  # the insertions that the likelihoods themselves expect
    # What the latest call has found.
    cdef uint8_t[BUFFER] message
    cdef Py_ssize_t begin
    cdef Edits edits

    cdef void load(self, Window window, const Likelihood* likelihoods, Py_ssize_t place) noexcept nogil
    cdef void load_symbols(self, const uint8_t* symbols, int first, int stop) noexcept nogil
    cdef void load_likelihoods(self, const Likelihood* likelihoods, int first, int stop) noexcept nogil
    cdef void use_band(self, int width) noexcept nogil
    cdef Rates counted_rates(self) noexcept nogil
    cdef bint decode(self, Rates rates, Patience patience, bint recount) noexcept nogil
    cdef void ask_channel(self, bint is_first) noexcept nogil
    cdef int band_for(self, bint is_first) noexcept nogil
    cdef int useful_degree(self) noexcept nogil
    cdef bint has_message(self) noexcept nogil
    cdef void count_edits(self) noexcept nogil
