"""Finds a marker despite edits, by Myers' bit-parallel edit distance."""

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memset

from vtstream.frame._codec cimport Window


cdef enum:
    LONGEST_PATTERN = 64


cdef struct Pattern:
    uint64_t[256] places  # of each symbol
    int length


cdef struct Hit:
    int distance
    Py_ssize_t end


cdef inline void set_pattern(Pattern* pattern, const uint8_t* symbols, int length) noexcept nogil:
    cdef int i
    memset(pattern.places, 0, sizeof(pattern.places))
    pattern.length = length
    for i in range(length):
        pattern.places[symbols[i]] |= <uint64_t>1 << i


cdef inline Hit best_hit(
    const Pattern* pattern, Window window, Py_ssize_t start, Py_ssize_t stop, int enough
) noexcept nogil:
    """The closest match that lies within these places, or else the first one that is close `enough`."""
    cdef uint64_t rises = ~<uint64_t>0, falls = 0, level, up, down
    cdef int distance = pattern.length, last = pattern.length - 1
    cdef Hit best = Hit(distance, start)
    cdef Py_ssize_t place
    for place in range(max(start, 0), min(stop, window.length)):
        level = pattern.places[window.symbols[place]] | falls
        level |= ((level & rises) + rises) ^ rises
        up, down = falls | ~(level | rises), rises & level
        distance += <int>(up >> last & 1) - <int>(down >> last & 1)
        falls, rises = up << 1 & level, down << 1 | ~(up << 1 | level)
        if distance < best.distance:
            best = Hit(distance, place + 1)
        elif best.distance <= enough and place > best.end + enough:
            break
    return best
