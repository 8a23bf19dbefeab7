"""Completes a word whose read lacks a few bases at its ends, by trying all of them against the check."""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy, memset

from vtstream.frame._codec cimport BUFFER, Codec, Window, term_of
from vtstream.vt._patterns cimport PERFECT_HEAD, dyadic_fits, head_score


cdef enum:
    MOST_MISSING = 8  # so 16 of the check's 32 bits are left to confirm a guess, beside the VT syndromes


cdef inline int missing_at(Codec codec, Window read, int begin) noexcept:
    return max(-begin, 0) + max(begin + codec.n - read.length, 0)


cdef inline bint may_begin_at(Window read, int begin) noexcept:
    """Whether the encoder's patterns hold, as far as the read shows them."""
    cdef const uint8_t* word = read.symbols + begin
    if begin >= 0:
        return head_score(word) == PERFECT_HEAD
    cdef bint later = dyadic_fits(word + 16) & dyadic_fits(word + 32) & dyadic_fits(word + 64)
    return later and (begin < -7 or dyadic_fits(word + 8)) and (begin < -3 or word[3] == 3)


cdef inline bint complete(Codec codec, Window read, int begin, uint8_t* carried) noexcept:
    cdef uint8_t[BUFFER] word
    cdef int[MOST_MISSING] places
    cdef int i, first = max(-begin, 0), stop = min(read.length - begin, <Py_ssize_t>codec.n)
    cdef int count = first + codec.n - stop
    memset(word, 0, codec.n)
    memcpy(word + first, read.symbols + begin + first, stop - first)
    for i in range(count):
        places[i] = i if i < first else stop + i - first
    return guess(codec, word, places, count, codec.residue(word, carried), carried)


cdef inline bint guess(
    Codec codec, uint8_t* word, const int* places, int count, uint32_t residue, uint8_t* carried
) noexcept:
    """`residue` is that of the word with zeros at these places."""
    cdef int base
    if not count:
        return not residue and codec.code.contains(word) and not codec.residue(word, carried)
    residue ^= term_of(codec, places[0], 0)
    for base in range(4):
        word[places[0]] = base
        if guess(codec, word, places + 1, count - 1, residue ^ term_of(codec, places[0], base), carried):
            return True
    return False
