"""Bytes <-> symbols, for every format of a stream. Symbols read are below q, or UNKNOWN."""

cimport cython
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from libc.math cimport INFINITY, NAN, pow
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memcpy, memset
from posix.strings cimport strncasecmp

from vtstream.native.helpers cimport blank, has_crc, inside, pack_octets, unpack_octets, vector_bits


cdef extern from "vtstream/formats/letters.h" nogil:
    enum: SKIPPED, MAX_LETTERS
    ctypedef struct Letters:
        uint8_t[128] letters
        uint8_t[256] symbols
        uint8_t[16] low
        uint8_t[16] high
        int parts
    void spell(const Letters* table, const uint8_t* symbols, size_t count, uint8_t* text)
    size_t parse(const Letters* table, const uint8_t* text, size_t length, uint8_t* symbols)
    bint parse_exactly(const Letters* table, const uint8_t* text, size_t length, uint8_t* symbols)


cdef enum:
    COUNTED_AT_ONCE = 4096


def routines_in_use():
    """The bits of a vector, and whether the CRC is the processor's. All kernels choose alike."""
    return vector_bits, bool(has_crc)


def new_buffer(Py_ssize_t size):
    """A writable view that is not cleared first, for a kernel to fill."""
    return memoryview(PyByteArray_FromStringAndSize(NULL, size))


@cython.final
cdef class Text:
    """`values` gives the symbol of each character, or 255 for one that is no symbol at all.

    An alphabet `is_regular` if it is ACGT or a start of 0-9A-Z. The vector routines know only those.
    """
    cdef Letters table

    def __cinit__(self, bytes letters, bytes values, bint is_regular):
        if len(letters) > MAX_LETTERS or len(values) != 256:
            raise ValueError("an alphabet has too many letters, or not a value for each of 256 characters")
        memset(self.table.letters, 0x80, MAX_LETTERS)
        memcpy(self.table.letters, <const char*>letters, len(letters))
        memcpy(self.table.symbols, <const char*>values, 256)
        self.table.parts = 0 if not is_regular else 1 if len(letters) <= 10 else 3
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

    def parse(self, const uint8_t[::1] text, bint exactly=False):
        """If asked to parse `exactly`, it gives no symbols unless they spell this very text."""
        cdef size_t count
        symbols = blank(text.shape[0] + 1)
        cdef uint8_t* target = inside(symbols)
        with nogil:
            if exactly:
                count = text.shape[0] * parse_exactly(&self.table, &text[0], text.shape[0], target)
            else:
                count = parse(&self.table, &text[0], text.shape[0], target)
        return memoryview(symbols)[:count]

    def offset_of(self, const uint8_t[::1] text, Py_ssize_t count):
        """How many characters hold the first `count` symbols."""
        cdef uint8_t[COUNTED_AT_ONCE + 1] symbols
        cdef Py_ssize_t offset = 0
        while count > COUNTED_AT_ONCE and offset + COUNTED_AT_ONCE <= text.shape[0]:
            count -= parse(&self.table, &text[offset], COUNTED_AT_ONCE, symbols)
            offset += COUNTED_AT_ONCE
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


memset(ROLE_IN_NUMBERS, WORD, 256)
for character in list(b" \t\n\v\f\r,;[](){}\"'"):
    ROLE_IN_NUMBERS[character] = SEPARATOR
for character in (0, *range(0x80, 0x100)):  # byte-order marks, and the other half of UTF-16
    ROLE_IN_NUMBERS[character] = IGNORED


def read_numbers(const uint8_t[::1] text, int q, uint8_t stray, Py_ssize_t most):
    """Up to so many symbols, and the bytes that they take. Each word is rounded, or else is `stray`."""
    cdef Py_ssize_t place = 0, start, count = 0, length = text.shape[0]
    cdef double value
    symbols = blank(length // 2 + 2)
    cdef uint8_t* target = inside(symbols)
    with nogil:
        while count < most:
            while place < length and ROLE_IN_NUMBERS[text[place]] != WORD:
                place += 1
            if place == length:
                break
            start = place
            while place < length and ROLE_IN_NUMBERS[text[place]] != SEPARATOR:
                place += 1
            value = value_of(&text[start], place - start) + 0.5
            target[count] = <uint8_t>value if 0 <= value < q else stray
            count += 1
    return memoryview(symbols)[:count], place


cdef double value_of(const uint8_t* word, Py_ssize_t length) noexcept nogil:
    """Of a decimal number, perhaps with an exponent, or of an infinity; NaN for anything else."""
    cdef double[2] parts = [0, 0]
    cdef double[2] signs = [1, 1]
    cdef Py_ssize_t i, decimals = 0
    cdef bint in_exponent = False, has_digits = False, has_point = False, is_infinite
    for i in range(length):
        if b"0" <= word[i] <= b"9":
            parts[in_exponent] = 10 * parts[in_exponent] + (word[i] & 15)
            decimals += has_point and not in_exponent
            has_digits = True
        elif word[i] == b"." and not (has_point or in_exponent):
            has_point = True
        elif word[i] in b"eE" and has_digits and not in_exponent:
            in_exponent, has_digits = True, False
        elif word[i] in b"+-" and not has_digits:
            signs[in_exponent] = -1 if word[i] == b"-" else 1
        elif ROLE_IN_NUMBERS[word[i]] != IGNORED:
            is_infinite = length - i in (3, 8) and not (has_digits or strncasecmp(<char*>word + i, "inf", 3))
            return signs[0] * INFINITY if is_infinite else NAN
    if has_digits and (decimals or in_exponent):
        parts[0] *= pow(10, signs[1] * parts[1] - decimals)
    return signs[0] * parts[0] if has_digits else NAN


def write_numbers(const uint8_t[::1] symbols, Py_ssize_t columns, Py_ssize_t column):
    """Each with a space after it, or a newline after each `columns` of them, unless that is 0."""
    cdef Py_ssize_t i, size = 0
    text = blank(4 * symbols.shape[0] + 2)
    cdef uint8_t* target = inside(text)
    with nogil:
        for i in range(symbols.shape[0]):
            target[size] = <uint8_t>b"0" + symbols[i] // 100
            size += symbols[i] >= 100
            target[size] = <uint8_t>b"0" + symbols[i] // 10 % 10
            size += symbols[i] >= 10
            column = 0 if column + 1 == columns else column + 1
            target[size] = <uint8_t>b"0" + symbols[i] % 10
            target[size + 1] = b" " if column else b"\n"
            size += 2
    return memoryview(text)[:size]


def blank_margins(const uint8_t[::1] text, bytes word_characters not None, int before, int after):
    """The text with spaces for so many words at each end of every line, and for all that lies around them.

    A line with too few words, which may be part of one, keeps its longest.
    """
    cdef uint8_t[256] roles
    cdef Py_ssize_t start = 0, stop, length = text.shape[0]
    memset(roles, OTHER, 256)
    memset(&roles[0x80], IGNORED, 0x40)
    roles[0] = IGNORED
    for character in word_characters:
        roles[character] = WORD
    lines = blank(length + 2)
    cdef uint8_t* target = inside(lines)
    with nogil:
        while start < length:
            stop = start
            while stop < length and text[stop] not in b"\r\n":
                stop += 1
            memset(target + start, b" ", stop - start)
            copy_body(&text[start], stop - start, roles, before, after, target + start)
            target[stop], start = b"\n", stop + 1
    return memoryview(lines)[:length]


cdef void copy_body(
    const uint8_t* line, Py_ssize_t length, const uint8_t* roles, Py_ssize_t before, Py_ssize_t after,
    uint8_t* target,
) noexcept nogil:
    cdef Py_ssize_t place = 0, start = 0, words = 0, first = 0, last = 0, number
    while next_word(line, length, roles, &start, &place):
        words += 1
        if place - start > last - first:
            first, last = start, place
    place = 0
    for number in range(words - after if words > before + after else 0):
        next_word(line, length, roles, &start, &place)
        first, last = start if number == before else first, place
    memcpy(target + first, line + first, max(last - first, 0))


cdef inline bint next_word(
    const uint8_t* line, Py_ssize_t length, const uint8_t* roles, Py_ssize_t* start, Py_ssize_t* stop
) noexcept nogil:
    cdef Py_ssize_t place = stop[0]
    while place < length and roles[line[place]] != WORD:
        place += 1
    start[0] = place
    while place < length and roles[line[place]] != OTHER:
        place += 1
    stop[0] = place
    return start[0] < length


cdef int checked(int width) except -1:
    if not 1 <= width <= 8:
        raise ValueError("a packed symbol has 1 to 8 bits")
    return width


cpdef enum Character:
    UNSEEN, USUAL, OTHER_CASE, STRAY, SPACE, BREAK, BINARY

cdef enum:
    SPOT_CHECKS = 16


def unusual_lines(const uint8_t[::1] text, bytes kinds not None, Py_ssize_t width):
    """The start and stop of each line, with its counts of each kind of Character from USUAL to SPACE.

    Blank and binary lines are left out, and so are those of `width` bytes that look usual in a spot check.
    Spaces at the ends of a line do not count.
    """
    cdef Py_ssize_t i, start = 0, stop, spaces, length = text.shape[0], step = width // SPOT_CHECKS + 1
    cdef Py_ssize_t[BINARY + 1] counts
    cdef const uint8_t* kind_of = kinds
    cdef uint8_t kind
    if len(kinds) != 256 or max(kinds) > BINARY or width < 0:
        raise ValueError("each of 256 characters needs a kind")
    lines = []
    while start < length:
        stop, kind = start + width, 0
        if width and stop < length and kind_of[text[stop]] == BREAK and not memchr(&text[start], 10, width):
            i = start
            while i < stop:
                kind, i = kind | kind_of[text[i]] ^ USUAL, i + step
            if not kind:
                start = stop + 1
                continue
        memset(counts, 0, sizeof(counts))
        stop, spaces = start, 0
        while stop < length and kind_of[text[stop]] != BREAK:
            kind, stop = kind_of[text[stop]], stop + 1
            counts[kind] += 1
            if kind == SPACE:
                spaces += 1
            elif kind != UNSEEN:
                counts[<int>SPACE] -= spaces if counts[1] + counts[2] + counts[3] == 1 else 0
                spaces = 0
        if counts[<int>USUAL] + counts[<int>OTHER_CASE] + counts[<int>STRAY] and not counts[<int>BINARY]:
            lines.append((start, stop, counts[1], counts[2], counts[3], counts[<int>SPACE] - spaces))
        start = stop + 1
    return lines
