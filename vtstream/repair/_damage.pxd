cimport cython
from libc.stdint cimport int64_t, uint8_t

from vtstream.frame._codec cimport Codec, Window
from vtstream.frame._edits cimport Edits
from vtstream.frame._frames cimport Frames


@cython.final
cdef class Gap:
    cdef Codec codec
    cdef bytes symbols, likelihoods
    cdef readonly int64_t origin, start, stop, most_frames
    cdef readonly object slots

    cdef Window window(self) noexcept
    cdef list without(self, Frames frames, Py_ssize_t first)


@cython.final
cdef class DamagedRead:
    cdef readonly bytes symbols, message
    cdef readonly int begin, score
    cdef Edits edits

    cdef Window window(self) noexcept
    cdef solve(self, Codec codec, int begin, Edits edits, const uint8_t* carried)


@cython.final
cdef class Cluster:
    cdef readonly list reads
    cdef bytes turned
    cdef readonly bytes consensus, word
    cdef int begin  # of the word in the consensus, which is then on its strand
    cdef Edits edits  # in one of the reads
    cdef int search_bits  # log2 of the words that were tried


cdef Frames frames_for(Codec codec, list gaps)
