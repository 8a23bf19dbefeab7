from vtstream.frame._codec cimport Window
from vtstream.frame._frames cimport Frames


cdef struct Cursor:
    Py_ssize_t place  # where a marker is expected, or where hunting for one goes on
    Py_ssize_t floor  # the end of the last frame


cdef bint follow_clean(Frames frames, Window window, Cursor* cursor, Py_ssize_t stop) noexcept nogil
cdef void follow(Frames frames, Window window, Cursor* cursor) noexcept nogil
