"""Comparing a primer with what lies beside a codeword, and looking for one in a whole read."""

from libc.stdint cimport uint8_t, uint64_t

from vtstream.native.myers cimport Column, advance, first_column


cdef enum:
    LONGEST_PRIMER = 60
    LEAST_SHOWN = 8  # fewer bases tell nothing

cdef enum Fit:
    OTHER = -1
    UNSEEN = 0
    SEEN = 1


cdef inline Fit compare(bytes primer, const uint8_t* flank, Py_ssize_t available, int step, int percent):
    """Whether the flank reads as the primer, as far as it reaches, within so many edits."""
    cdef const uint8_t* wanted = primer
    cdef int length = min(len(primer), available), allowed = length * percent // 100, i, j, diagonal, best
    cdef int[LONGEST_PRIMER + 1] distances
    if length <= 0 or length < min(len(primer), <int>LEAST_SHOWN):
        return UNSEEN
    for i in range(length):
        if flank[i * step] != wanted[i]:
            break
    else:
        return SEEN
    for j in range(length + 1):
        distances[j] = j
    best = length
    for i in range(min(length + allowed, available)):
        diagonal, distances[0] = distances[0], i + 1
        for j in range(1, length + 1):
            diagonal, distances[j] = distances[j], min(
                diagonal + (flank[i * step] != wanted[j - 1]), distances[j] + 1, distances[j - 1] + 1
            )
        best = min(best, distances[length])
    return SEEN if best <= allowed else OTHER


cdef inline bint occurs(bytes primer, bytes read, int percent):
    """Whether some stretch of the read is within so many edits of the primer, which is not empty."""
    cdef uint64_t[4] places = [0, 0, 0, 0]
    cdef const uint8_t* bases = read
    cdef Column column = first_column()
    cdef int length = len(primer), distance = length, allowed = length * percent // 100
    cdef Py_ssize_t i
    for i in range(length):
        places[(<const uint8_t*>primer)[i] & 3] |= <uint64_t>1 << i
    for i in range(len(read)):
        distance += advance(&column, places[bases[i] & 3], 0, length - 1)
        if distance <= allowed:
            return True
    return False
