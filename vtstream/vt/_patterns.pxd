"""The patterns that the VT encoder leaves at the start of a word of bases, which have no marker."""

from libc.stdint cimport uint8_t


cdef enum:
    SHORTEST_HEAD = 34  # The patterns reach so far in any oligo, and to HEAD_SYMBOLS in one that is so long.
    HEAD_SYMBOLS = 66
    PERFECT_HEAD = 11  # scores are roughly bits of evidence


cdef inline int head_score(const uint8_t* word, Py_ssize_t length) noexcept nogil:
    """How well the symbols fit the encoder's patterns. Later ones count for less, as an edit shifts them."""
    cdef int score = 5 * (word[3] == 3) + 4 * (word[4] >= 2) + 3 * (word[5] < 2) - 17
    score += 4 * ((word[0] != word[1]) & (word[1] != word[2]) & (word[0] != word[2]))
    score += 4 * (dyadic_fits(word + 8) + dyadic_fits(word + 16))
    return score + 2 * (dyadic_fits(word + 32) + (dyadic_fits(word + 64) if length >= HEAD_SYMBOLS else 1))


cdef inline bint has_perfect_head(const uint8_t* word, Py_ssize_t length) noexcept nogil:
    """Symbols 3 to 5 go first, which rules out 15 places in 16."""
    cdef bint is_likely = (word[3] & word[3] << 1 & word[4] & ~word[5] & 2) != 0
    return is_likely and head_score(word, length) == PERFECT_HEAD


cdef inline int dyadic_fits(const uint8_t* centre) noexcept nogil:
    cdef int left = (centre - 1)[0]
    return (left != 0) & (centre[1] != left - 1) & (<unsigned>(left - centre[0]) < 2)
