cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t

from vtstream.frame._codec cimport Codec
from vtstream.frame._edits cimport Edits, Tally


cdef enum Source:
    # How a message was read. A read that was repaired by itself may be in a cluster too.
    DIRECT, REPAIRED, CLUSTERED

cdef enum:
    SOURCES = 3
    BATCH = 32
    MOST_HALVINGS = 3
    LONGEST_MESSAGE = 88


cdef struct Entry:
    uint32_t weight
    Edits edits  # of the best read
    uint32_t[SOURCES] reads


cdef struct Pending:
    uint8_t[LONGEST_MESSAGE] message
    uint64_t hashed
    Edits edits
    Source source
    uint32_t reads, weight


@cython.final
cdef class Evidence:
    cdef Codec codec
    cdef readonly Py_ssize_t count
    cdef readonly Tally reads, clustered
    cdef readonly bint has_doubts, two_edits_are_a_guess
    cdef double check_bits  # that a wrong word must match
    cdef double[MOST_HALVINGS + 1] search_bits  # by the edits searched for
    cdef Py_ssize_t capacity, size
    cdef uint8_t* messages
    cdef Entry* entries
    cdef uint32_t* table
    cdef Pending[BATCH] pending
    cdef int waiting
    cdef int kept_label_bytes  # 0 if every message is kept
    cdef uint64_t first_kept, last_kept

    cdef add_read(self, const uint8_t* message, Edits edits, Source source)
    cdef add(self, const uint8_t* message, Edits edits, Source source, uint32_t reads, double search_bits)
    cdef uint32_t weigh(self, Edits edits, Source source, double bits_left) noexcept
    cdef settle(self)
    cdef void enter(self, const Pending* new) noexcept
    cdef check(self, int label_bytes, int width)
    cdef uint32_t* slot_of(self, const uint8_t* message, uint64_t slot) noexcept
    cdef grow(self, Py_ssize_t capacity)
