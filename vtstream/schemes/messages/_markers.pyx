"""Finds the markers of messages, damaged ones too, by their edit distance from the input at every place.

Each marker is the start of the longest one. So one table of distances serves all, with a row for each. A
match is worth the marker's bits, less those that it takes to say where its edits are and what they were.
"""

cimport cython
from libc.math cimport lgamma, log, log2
from libc.stdint cimport uint8_t, uint64_t

from vtstream.native.myers cimport Column, advance, first_column

from vtstream.schemes.messages.sizes import MARKER_SIZES, marker_for


cpdef enum:
    SLIP = 12  # symbols by which a marker may begin before or after the place where it seems to

cdef enum:
    SIZES = 4
    LEAST_BITS = 11  # random symbols give such a match about once in 10,000 places


@cython.final
cdef class Markers:
    cdef uint64_t[256] matches
    cdef int[SIZES] lengths, most_edits
    cdef int[SIZES][65] worth  # by the number of edits

    def __cinit__(self, int q):
        letters = min(q, 4)
        for row, symbol in enumerate(marker_for(q)):
            self.matches[<int>symbol] |= <uint64_t>1 << <int>row
        for size, bits in enumerate(MARKER_SIZES):
            length = self.lengths[size] = len(marker_for(q, bits))
            for edits in range(length + 1):
                ways = edits * log2((2 * letters - 1) * length) - lgamma(edits + 1) / log(2)
                self.worth[size][edits] = <int>(bits - ways)
                if bits - ways >= LEAST_BITS:
                    self.most_edits[size] = edits

    def sites(self, const uint8_t[::1] symbols, Py_ssize_t start, Py_ssize_t stop):
        """For each likely marker within these symbols: about where it begins, and what it is worth."""
        cdef Column column = first_column()
        cdef int[SIZES] edits = self.lengths
        cdef Py_ssize_t place, begin
        cdef int size
        found = []
        for place in range(max(start, 0), min(stop, symbols.shape[0])):
            self.step(&column, symbols[place], edits)
            for size in range(SIZES):
                if edits[size] <= self.most_edits[size]:
                    begin, bits = max(0, place + 1 - self.lengths[size]), self.worth[size][edits[size]]
                    if not found or begin > found[len(found) - 1][0] + SLIP:
                        found.append((begin, bits))
                    elif bits > found[len(found) - 1][1]:
                        found[len(found) - 1] = begin, bits
        return found

    def ends(self, const uint8_t[::1] symbols, int begin, int least):
        """For each size of a marker that begins about here: the places where it may end, and their worth.

        None is worth less than `least`.
        """
        cdef Column column = first_column()
        cdef int[SIZES] edits = self.lengths
        cdef int size, place
        found = [[] for _ in range(SIZES)]
        for place in range(min(begin + self.lengths[SIZES - 1] + SLIP, symbols.shape[0])):
            self.step(&column, symbols[place], edits)
            for size in range(SIZES):
                if abs(place + 1 - begin - self.lengths[size]) <= SLIP:
                    found[size].append((place + 1, max(self.worth[size][edits[size]], least)))
        return dict(zip(MARKER_SIZES, found))

    cdef inline void step(self, Column* column, uint8_t symbol, int* edits) noexcept:
        """A cell follows from the one above and to its left, and that from the cell to its left."""
        cdef Column before = column[0]
        cdef int size, row
        advance(column, self.matches[symbol], 0, 0)
        cdef uint64_t more = ~column.level & ~before.rises | before.falls
        cdef uint64_t fewer = column.level & before.rises
        for size in range(SIZES):
            row = self.lengths[size] - 1
            edits[size] += <int>(more >> row & 1) - <int>(fewer >> row & 1)
