"""Bytes <-> symbols, for the text, raw and packed formats. Symbols read are below q, or UNKNOWN."""

cimport cython
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from vtstream.native.helpers cimport blank, inside, pack_octets, unpack_octets


cdef extern from "vtstream/formats/letters.h" nogil:
    const uint8_t SKIPPED
    ctypedef struct Letters:
        uint8_t[48] letters
        uint8_t[256] symbols
        uint8_t[16] low
        uint8_t[16] high
    void spell(const Letters* table, const uint8_t* symbols, size_t count, uint8_t* text)
    size_t parse(const Letters* table, const uint8_t* text, size_t length, uint8_t* symbols)


def new_buffer(Py_ssize_t size):
    """A writable view that is not cleared first, for a kernel to fill."""
    return memoryview(PyByteArray_FromStringAndSize(NULL, size))


@cython.final
cdef class Text:
    """`values` gives the symbol of each character, or 255 for one that is no symbol at all."""
    cdef Letters table

    def __cinit__(self, bytes letters, bytes values):
        if len(letters) > 36 or len(values) != 256:
            raise ValueError("an alphabet has at most 36 letters, and a value for each of 256 characters")
        memset(self.table.letters, 0x80, 48)
        memcpy(self.table.letters, <const char*>letters, len(letters))
        memcpy(self.table.symbols, <const char*>values, 256)
        if letters.startswith(b"0"):
            for nibble in range(16):
                self.table.low[nibble] = nibble
            self.table.high[4], self.table.high[5] = 9, 25
        else:
            for symbol, letter in enumerate(letters):
                self.table.low[letter & 15] = symbol

    def spell_in_place(self, uint8_t[::1] symbols):
        with nogil:
            spell(&self.table, &symbols[0], symbols.shape[0], &symbols[0])

    def parse(self, const uint8_t[::1] text):
        cdef size_t count
        symbols = blank(text.shape[0] + 1)
        cdef uint8_t* target = inside(symbols)
        with nogil:
            count = parse(&self.table, &text[0], text.shape[0], target)
        return memoryview(symbols)[:count]

    def offset_of(self, const uint8_t[::1] text, Py_ssize_t count):
        """How many characters hold the first `count` symbols."""
        cdef Py_ssize_t offset = 0
        while count > 0 and offset < text.shape[0]:
            count -= self.table.symbols[text[offset]] != SKIPPED
            offset += 1
        return offset


def clamp(const uint8_t[::1] raw, int q, uint8_t stray):
    """Raw bytes as symbols; a byte that is out of range is one damaged symbol, read as `stray`."""
    cdef Py_ssize_t i, count = raw.shape[0]
    symbols = blank(count + 1)
    cdef uint8_t* target = inside(symbols)
    cdef const uint8_t* source = &raw[0]
    cdef uint8_t largest = q - 1
    with nogil:
        for i in range(count):
            target[i] = source[i] if source[i] <= largest else stray
    return memoryview(symbols)[:count]


def unpack(const uint8_t[::1] packed, int width):
    """Every whole symbol of `width` bits."""
    cdef uint8_t[8] rest = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t octets = packed.shape[0] // checked(width)
    symbols = blank(8 * octets + 8)
    cdef uint8_t* target = inside(symbols)
    with nogil:
        unpack_octets(&packed[0], octets, width, target)
        if packed.shape[0] % width:
            memcpy(rest, &packed[octets * width], packed.shape[0] % width)
            unpack_octets(rest, 1, width, target + 8 * octets)
    return memoryview(symbols)[: packed.shape[0] * 8 // width]


def pack(const uint8_t[::1] symbols, int width):
    """The symbols' bits, with zeros up to a whole byte."""
    cdef uint8_t[8] rest = [0, 0, 0, 0, 0, 0, 0, 0]
    cdef Py_ssize_t octets = symbols.shape[0] // 8
    packed = blank(octets * checked(width) + 8)
    cdef uint8_t* target = inside(packed)
    with nogil:
        pack_octets(&symbols[0], octets, width, target)
        if symbols.shape[0] % 8:
            memcpy(rest, &symbols[8 * octets], symbols.shape[0] % 8)
            pack_octets(rest, 1, width, target + octets * width)
    return memoryview(packed)[: (symbols.shape[0] * width + 7) // 8]


def wrap(const uint8_t[::1] text, Py_ssize_t columns, Py_ssize_t column):
    """The text with a newline after each full line, given that `column` characters are on the first."""
    if not 0 <= column < columns:
        raise ValueError("the column must lie within the line")
    cdef Py_ssize_t done = 0, step, size = text.shape[0] + (column + text.shape[0]) // columns
    lines = blank(size + 1)
    cdef uint8_t* target = inside(lines)
    with nogil:
        while done < text.shape[0]:
            step = min(columns - column, text.shape[0] - done)
            memcpy(target, &text[done], step)
            target[step] = b"\n"
            target += step + 1
            done, column = done + step, 0
    return memoryview(lines)[:size]


cdef int checked(int width) except -1:
    if not 1 <= width <= 8:
        raise ValueError("a packed symbol has 1 to 8 bits")
    return width
