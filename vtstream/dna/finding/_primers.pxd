"""Comparing what lies beside a codeword with a primer."""

from libc.stdint cimport uint8_t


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
