from libc.stdint cimport uint8_t


cpdef enum:
    # Values beyond any alphabet of up to 128 symbols. A word whose symbols are masked reads them as 0.
    UNKNOWN = 128  # a symbol that could not be read
    BARRIER = 192  # the end of one strand, where another follows

cdef enum Role:
    OTHER, WORD, SEPARATOR, IGNORED


cdef uint8_t[256] ROLE_IN_NUMBERS

cdef double value_of(const uint8_t* word, Py_ssize_t length) noexcept nogil
