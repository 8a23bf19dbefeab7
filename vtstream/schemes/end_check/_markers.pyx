"""What markers say about a stream whose q and n are not known yet. Work is linear in the symbols."""

from libc.stdint cimport uint8_t
from libc.string cimport memcmp

from vtstream.frame._codec cimport find_start
from vtstream.vt._code cimport Sums, word_sums

from vtstream.frame.layout import MAX_N, SHORTEST_N


cdef enum:
    LOOK_BACK = 4  # a codeword may hold a few false markers


def read_markers(const uint8_t[::1] symbols, bytes marker not None, list sizes, Py_ssize_t limit):
    """The first `limit` markers, and the (n, q) of each VT codeword that lies between two markers.

    q is one of `sizes`; with none given it is read from the word, whose fourth symbol is q - 1.
    """
    cdef Py_ssize_t place = -1, length = len(marker), stop = symbols.shape[0] - length + 1, count = 0
    cdef Py_ssize_t[LOOK_BACK] begins
    cdef Py_ssize_t back, n, shortest = SHORTEST_N, longest = MAX_N
    cdef const uint8_t* word
    cdef int q
    if length < 6 or not all([2 <= size <= 256 for size in sizes]):
        raise ValueError("a marker has at least six symbols, and q is from 2 to 256")
    places, codes = [], {}
    while True:
        place = find_start(&symbols[0], place + 1, stop, marker, length)
        if place >= stop:
            return places, list(codes)
        if memcmp(&symbols[place], <const char*>marker, length):
            continue
        for back in range(min(count, <Py_ssize_t>LOOK_BACK)):
            word, n = &symbols[begins[back]], place - begins[back]
            if shortest <= n <= longest:
                for q in sizes or ((word[3] + 1,) if word[3] >= 3 else ()):
                    if is_codeword(word, n, q):
                        codes[n, q] = None
        if len(places) < limit and not (count and place - begins[(count - 1) % LOOK_BACK] < shortest):
            places.append(place)
        begins[count % LOOK_BACK] = place + length
        count += 1


cdef bint is_codeword(const uint8_t* word, int n, int q) noexcept:
    if q > 3 and word[3] != q - 1:
        return False
    cdef Sums sums = word_sums(word, n, q == 2)
    return sums.weighted % (n + 1) == 0 if q == 2 else sums.weighted % n == 0 and sums.total % q == 0
