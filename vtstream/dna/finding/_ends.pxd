"""Completes a word whose read lacks a few bases at its ends, by trying all of them against the check.

The check is an XOR over positions, so the two halves of a guess meet in the middle: a small table of what
the later bases can add to it rules out nearly all choices of the earlier ones.
"""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy, memset

from vtstream.frame._codec cimport BUFFER, Codec, Window, term_of
from vtstream.vt._patterns cimport HEAD_SYMBOLS, dyadic_fits, has_perfect_head


cdef enum:
    MOST_MISSING = 8  # The guesses take 16 bits, which even the shortest check has together with VT's sums.
    TABLE_BITS = 1 << 13


cdef struct Completion:
    uint8_t[BUFFER] word
    int[MOST_MISSING] places
    int count
    uint8_t[TABLE_BITS >> 3] reachable  # the ends of the residues that the later half can give


cdef inline int missing_at(Codec codec, Window read, int begin) noexcept:
    return max(-begin, 0) + max(begin + codec.n - read.length, 0)


cdef inline bint may_begin_at(Window read, int begin, int n) noexcept:
    """Whether the encoder's patterns hold, as far as the read shows them."""
    cdef const uint8_t* word = read.symbols + begin
    cdef Py_ssize_t length = min(read.length - begin, <Py_ssize_t>n)
    if begin >= 0:
        return has_perfect_head(word, length)
    cdef bint later = dyadic_fits(word + 16) & dyadic_fits(word + 32)
    later &= dyadic_fits(word + 64) if length >= HEAD_SYMBOLS else 1
    return later and (begin < -7 or dyadic_fits(word + 8)) and (begin < -3 or word[3] == 3)


cdef inline bint complete(Codec codec, Window read, int begin, uint8_t* carried) noexcept:
    cdef Completion guess
    cdef int i, first = max(-begin, 0), stop = min(read.length - begin, <Py_ssize_t>codec.n)
    guess.count = first + codec.n - stop
    memset(guess.word, 0, codec.n)
    memset(guess.reachable, 0, sizeof(guess.reachable))
    memcpy(&guess.word[first], read.symbols + begin + first, stop - first)
    for i in range(guess.count):
        guess.places[i] = i if i < first else stop + i - first
    mark_reachable(codec, &guess, guess.count // 2, 0)
    return fill_in(codec, &guess, 0, codec.residue(guess.word, carried), carried)


cdef inline uint32_t change_of(Codec codec, int place, int base) noexcept:
    return term_of(codec, place, 0) ^ term_of(codec, place, base)


cdef inline void mark_reachable(Codec codec, Completion* guess, int done, uint32_t residue) noexcept:
    cdef int base
    if done == guess.count:
        guess.reachable[(residue & (TABLE_BITS - 1)) >> 3] |= 1 << (residue & 7)
        return
    for base in range(4):
        mark_reachable(codec, guess, done + 1, residue ^ change_of(codec, guess.places[done], base))


cdef inline bint fill_in(
    Codec codec, Completion* guess, int done, uint32_t residue, uint8_t* carried
) noexcept:
    """`residue` is that of the word with zeros at the places still to do."""
    cdef int base
    if done == guess.count:
        if residue or not codec.code.contains(guess.word) or codec.residue(guess.word, carried):
            return False
        return not codec.has_short_check or codec.encodes_to(carried, guess.word, 0)
    if done == guess.count // 2:
        if not guess.reachable[(residue & (TABLE_BITS - 1)) >> 3] >> (residue & 7) & 1:
            return False
    for base in range(4):
        guess.word[guess.places[done]] = base
        if fill_in(codec, guess, done + 1, residue ^ change_of(codec, guess.places[done], base), carried):
            return True
    return False
