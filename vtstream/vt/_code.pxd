cimport cython
from libc.stdint cimport uint8_t, uint32_t

from vtstream.native.helpers cimport BitWriter


cdef extern from "vtstream/vt/word.h" nogil:
    ctypedef struct Sums:
        uint32_t weighted
        uint32_t total
    ctypedef struct Move:
        int in_word
        int in_carried
        int length
    Sums word_sums(const uint8_t* word, int length, int binary)
    uint32_t word_total(const uint8_t* word, int length)
    void move_free(const Move* moves, int count, int n, bint to_word, uint8_t* word, uint8_t* carried)


cdef enum:
    SLACK = 64  # spare bytes that a buffer of carried symbols or message bits needs at its end


@cython.final
cdef class Code:
    cdef readonly int n, q, a, b, free_count, side_count, side_bits
    cdef int t, modulus, pairs, pair_bits, lone_bits, c5_bits, move_count, parity_count
    cdef uint32_t pair_reciprocal
    cdef int side_positions[32]
    cdef Move* moves
    cdef int* parity_positions
    cdef int* parity_for

    cdef void side_from_bits(self, const uint8_t* message, int first, uint8_t* side) noexcept nogil
    cdef void side_to_bits(self, const uint8_t* side, BitWriter* writer) noexcept nogil
    cdef void gather(self, const uint8_t* word, uint8_t* carried) noexcept nogil
    cdef void scatter(self, const uint8_t* carried, uint8_t* word) noexcept nogil
    cdef void complete(self, uint8_t* word) noexcept nogil
    cdef bint contains(self, const uint8_t* word) noexcept nogil
    cdef int undo_deletion(self, const uint8_t* received, uint8_t* word) noexcept nogil
    cdef int undo_insertion(self, const uint8_t* received, uint8_t* word) noexcept nogil
