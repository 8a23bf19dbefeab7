cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t


cdef enum:
    MOST_OPEN_CHECKS = 32
    MAX_TAIL_BITS = 64

cdef enum PositionRole:
    RESERVED  # set by the VT encoder, and part of no check
    SIDE
    FREE


cdef struct Position:
    const uint64_t* terms  # by symbol
    uint32_t end_state  # before `last_state` salts and shortens it
    uint8_t role
    uint8_t closes  # how many checks end here, in the symbol's low bits
    uint8_t open_checks
    uint8_t lowest  # the symbols that the encoder may put here
    uint8_t highest


cdef struct Tail:
    int start
    int bits
    uint64_t[MOST_OPEN_CHECKS] cure  # the tail's bits that flip one bit of the end state, the last lowest


@cython.final
cdef class Band:
    cdef readonly int q, strength, length, open_checks
    cdef int width
    cdef Position* positions
    cdef uint64_t* terms

    cdef bint find_tail(self, int n, Tail* tail) noexcept
    cdef int bits_before(self, int position) noexcept


cdef inline int completed(const Position* position, uint32_t state, int high_bits) noexcept nogil:
    """The symbol with these high bits whose low bits satisfy the checks that end here."""
    cdef int symbol = high_bits << position.closes
    return symbol | (state ^ position.terms[symbol]) & ((1 << position.closes) - 1)


cdef inline uint32_t in_state(const Position* position, uint64_t bits) noexcept nogil:
    return bits & ((<uint64_t>1 << position.open_checks) - 1)


cdef inline uint32_t last_state(const Position* position, uint32_t salt) noexcept nogil:
    """Of a word that ends here."""
    return in_state(position, position.end_state ^ salt)
