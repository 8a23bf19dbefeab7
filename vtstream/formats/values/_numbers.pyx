"""Numbers from text and from raw samples."""

from libc.math cimport NAN, isnan
from libc.stdint cimport int8_t, int16_t, uint8_t
from libc.string cimport memcpy, memset

from vtstream.formats._symbols cimport ROLE_IN_NUMBERS, SEPARATOR, WORD, value_of
from vtstream.native.helpers cimport blank, inside


cpdef enum:
    LONGEST_WORD = 32  # A longer one is no number, and may be a stream of digits.

cdef enum:
    LONGEST_LABEL = 47  # of the other words in a row, together. More may be a stream too.


cdef struct Line:
    Py_ssize_t stop, count
    bint is_foreign


def unevenness(const uint8_t[::1] raw):
    """How much more often two of the bytes are equal than random ones."""
    cdef Py_ssize_t[256] counts
    cdef Py_ssize_t i, pairs = 0, length = raw.shape[0]
    memset(counts, 0, sizeof(counts))
    for i in range(length):
        pairs += counts[raw[i]]
        counts[raw[i]] += 1
    return 512.0 * pairs / length / (length - 1) if length > 1 else 1.0


def read_samples(const uint8_t[::1] raw, str kind not None):
    """`kind` is the letter for their type in Python's `struct`. All are little-endian."""
    cdef int width = {"d": 8, "f": 4, "h": 2, "b": 1, "B": 1}[kind]
    cdef Py_ssize_t i, count = raw.shape[0] // width
    cdef bint is_signed = kind != "B"
    cdef float single
    cdef int16_t whole
    numbers = blank(8 * count)
    cdef double* target = <double*>inside(numbers)
    for i in range(count):
        if width == 8:
            memcpy(&target[i], &raw[8 * i], 8)
        elif width == 4:
            memcpy(&single, &raw[4 * i], 4)
            target[i] = single
        elif width == 2:
            memcpy(&whole, &raw[2 * i], 2)
            target[i] = whole
        else:
            target[i] = <double><int8_t>raw[i] if is_signed else <double>raw[i]
    return memoryview(numbers).cast("d")


def read_text(const uint8_t[::1] text, int columns, int first, int taken, Py_ssize_t most):
    """Up to `most` numbers, the bytes that they take, and the bytes of something else that come next.

    With `columns`, the text has so many words in each line, of which `taken` are read from the `first` on.
    Without, all its words are numbers, however the lines are broken.
    """
    if not (0 <= first and 0 < taken and first + taken <= max(columns, 1)):
        raise ValueError("there are no such columns")
    cdef Py_ssize_t used = 0, place = 0, count = 0, length = text.shape[0]
    most = min(most, length)
    numbers = blank(8 * (most + taken))
    cdef double* target = <double*>inside(numbers)
    cdef Line line
    with nogil:
        while place < length and count < most:
            line = read_line(&text[0], place, length, columns, first, taken, target + count)
            if line.count and place > used:
                break
            if place == used and not line.is_foreign:
                count, used = count + line.count, line.stop
            place = line.stop
    return memoryview(numbers)[: 8 * count].cast("d"), used, place - used


cdef inline Line read_line(
    const uint8_t* text, Py_ssize_t place, Py_ssize_t length, int columns, int first, int taken,
    double* target,
) noexcept nogil:
    """Without columns, each word counts as a line."""
    cdef Py_ssize_t start, words = 0, labels = 0, line_start = place
    cdef bint is_foreign = False
    cdef double value
    while place < length and (text[place] not in b"\r\n" if columns else not words):
        start, place = place, place + 1
        if ROLE_IN_NUMBERS[text[start]] != WORD:
            is_foreign |= text[start] > 0x7F and start > line_start + 2  # No byte-order mark stands here.
            continue
        while place < length and ROLE_IN_NUMBERS[text[place]] != SEPARATOR:
            place += 1
        value = value_of(text + start, place - start) if place - start <= LONGEST_WORD else NAN
        if first <= words < first + taken:
            target[words - first] = value
            is_foreign |= isnan(value) and not is_nan(text + start, place - start)
        elif isnan(value):
            labels += place - start
        words += 1
    is_foreign |= labels > LONGEST_LABEL or (columns > 0 and words > 0 and words != columns)
    return Line(place + (columns > 0 and place < length), 0 if is_foreign or not words else taken, is_foreign)


cdef inline bint is_nan(const uint8_t* word, Py_ssize_t length) noexcept nogil:
    """As Python, C and R write a missing number."""
    cdef Py_ssize_t i, letters = 0
    for i in range(length):
        letters += word[i] in b"nNaA-"
    return letters == length <= 4 and length > 1
