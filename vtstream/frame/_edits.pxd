cimport cython
from libc.stdint cimport int64_t, uint16_t
from libc.string cimport memset


cdef enum EditKind:
    INSERTION, DELETION, SUBSTITUTION, NO_EDIT, FAILED

cdef enum:
    KINDS = 3  # the first values of EditKind, which index the counts below


cdef struct Edits:
    # What was undone in one frame.
    uint16_t[KINDS] counts
    uint16_t[KINDS] continued  # of those, the ones right after an edit of their own kind
    uint16_t spaced  # insertions that came one symbol after another


cdef inline Edits no_edits() noexcept nogil:
    cdef Edits edits
    memset(&edits, 0, sizeof(Edits))
    return edits


cdef Edits[4] AT_MOST_ONE  # by EditKind


cdef inline const Edits* only(EditKind edit) noexcept nogil:
    """From a table, since copying a struct that was only just filled in stalls the processor."""
    return &AT_MOST_ONE[<int>edit]


cdef inline int shift_of(Edits edits) noexcept nogil:
    """How much longer the received word was than the codeword."""
    return edits.counts[<int>INSERTION] - edits.counts[<int>DELETION]


cdef inline int count_of(Edits edits) noexcept nogil:
    return edits.counts[<int>INSERTION] + edits.counts[<int>DELETION] + edits.counts[<int>SUBSTITUTION]


@cython.final
cdef class Tally:
    cdef readonly int64_t frames, clean
    cdef int64_t[KINDS] single_counts, counts, continued
    cdef int64_t spaced

    cdef void count(self, Edits edits) noexcept nogil


@cython.final
cdef class RowEdits:
    cdef Edits* rows
    cdef Py_ssize_t length
