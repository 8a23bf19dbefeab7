"""A backspace takes the character before it, which also undoes a printer's bold and underlined type."""

from libc.stdint cimport uint8_t

from vtstream.native.helpers cimport blank, inside


def erased(bytes text not None):
    """The text with zeros for backspaces and for what they take. No byte moves, and no line end is taken."""
    cdef Py_ssize_t place, kept = 0, size = len(text)
    cdef bytes result = blank(size + 2), memory = blank((size + 2) * sizeof(Py_ssize_t))
    cdef Py_ssize_t* places = <Py_ssize_t*>inside(memory)  # of the bytes of this line that are still there
    cdef const uint8_t* source = text
    cdef uint8_t* target = inside(result)
    cdef uint8_t byte
    for place in range(size):
        byte = target[place] = source[place]
        if byte == b"\r" or byte == b"\n":
            kept = 0
        elif byte == b"\b":
            target[place] = 0
            while kept:  # The later bytes of a UTF-8 character go with its first.
                kept -= 1
                byte, target[places[kept]] = target[places[kept]], 0
                if not 0x80 <= byte < 0xC0:
                    break
        elif byte:
            places[kept], kept = place, kept + 1
    return result[:size]
