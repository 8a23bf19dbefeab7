"""Completes a word whose read lacks some bases at its ends.

The check is an XOR over the bits of the word, so the missing bits are the unknowns of a few linear equations,
which Gaussian elimination solves. Each solution is then encoded again, and must give the bases as read.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from vtstream.frame._codec cimport BUFFER, Codec, Window, term_of
from vtstream.vt._patterns cimport dyadic_fits, has_perfect_head


cdef enum:
    MOST_MISSING = 8  # in a read, so that even the shortest check leaves few solutions
    MOST_MISSING_IN_CONTIG = 26  # The first six bases of a word carry next to nothing.
    MOST_FREE_BITS = 4  # that the equations may leave open
    RESIDUE_BITS = 32
    LOST_START_BITS = 4  # Without the start of the word, VT's sums give only half of their evidence.


cdef struct Equation:
    uint32_t residue  # what these unknown bits XOR onto the check
    uint64_t bits


cdef inline int missing_at(Codec codec, Window read, int begin) noexcept:
    return max(-begin, 0) + max(begin + codec.n - read.length, 0)


cdef inline bint may_begin_at(Window read, int begin, int n) noexcept:
    """Whether the encoder's patterns hold, as far as the read shows them."""
    cdef const uint8_t* word = read.symbols + begin
    cdef Py_ssize_t length = min(read.length - begin, <Py_ssize_t>n)
    cdef int centre = 8
    if begin >= 0:
        return has_perfect_head(word, length)
    while centre + 1 < length:
        if begin + centre > 0 and not dyadic_fits(word + centre):
            return False
        centre *= 2
    return begin < -3 or word[3] == 3


cdef inline Equation reduced(Equation equation, const Equation* basis, int rank) noexcept:
    """Each equation of the basis has a lowest bit that none after it has."""
    cdef int i
    for i in range(rank):
        if equation.residue & basis[i].residue & -basis[i].residue:
            equation = Equation(equation.residue ^ basis[i].residue, equation.bits ^ basis[i].bits)
    return equation


cdef inline int complete(Codec codec, Window read, int begin, uint8_t* carried) noexcept:
    """The bits of evidence that filling in the word has used up; or -1 if no word fits."""
    cdef uint8_t[BUFFER] word
    cdef Equation[RESIDUE_BITS] basis
    cdef uint64_t[MOST_FREE_BITS] free_bits
    cdef int[MOST_MISSING_IN_CONTIG] places
    cdef int i, choice, rank = 0, free = 0
    cdef int first = max(-begin, 0), stop = min(read.length - begin, <Py_ssize_t>codec.n)
    cdef int count = first + codec.n - stop
    cdef Equation equation
    for i in range(2 * count):
        places[i // 2] = i // 2 if i // 2 < first else stop + i // 2 - first
        equation.residue = term_of(codec, places[i // 2], 0) ^ term_of(codec, places[i // 2], 1 << i % 2)
        if not equation.residue:  # The encoder derives this base from the others.
            continue
        equation = reduced(Equation(equation.residue, <uint64_t>1 << i), basis, rank)
        if equation.residue:
            basis[rank], rank = equation, rank + 1
        elif free == MOST_FREE_BITS:
            return -1
        else:
            free_bits[free], free = equation.bits, free + 1
    memset(word, 0, codec.n)
    memcpy(word + first, read.symbols + begin + first, stop - first)
    equation = reduced(Equation(codec.residue(word, carried), 0), basis, rank)
    for choice in range(0 if equation.residue else 1 << free):
        for i in range(free):  # From one choice to the next, a Gray code changes one bit.
            if choice & -choice == 1 << i:
                equation.bits ^= free_bits[i]
        memcpy(word + first, read.symbols + begin + first, stop - first)
        for i in range(count):
            word[places[i]] = equation.bits >> 2 * i & 3
        codec.code.gather(word, carried)
        codec.code.scatter(carried, word)
        codec.code.complete(word)
        if not memcmp(word + first, read.symbols + begin + first, stop - first):
            return rank + free + (LOST_START_BITS if first else 0)
    return -1
