cimport cython
from libc.stdint cimport uint64_t


cpdef enum:
    MAX_READ = 1100000  # a million bases and their insertions; longer reads are counted, and left out
    NAMED = 1  # the bit of a read's key that says it comes from a name, not from the read's number


@cython.final
@cython.no_gc
cdef class Read:
    cdef readonly bytes bases
    cdef readonly int file
    cdef readonly uint64_t key


cdef inline Read new_read(bytes bases, int file, uint64_t key):
    cdef Read read = Read.__new__(Read)
    read.bases, read.file, read.key = bases, file, key
    return read
