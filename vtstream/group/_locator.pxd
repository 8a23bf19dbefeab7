"""Finds the polynomial whose roots are the points of a group's wrong rows.

The *syndromes* of a column are sums of its values times rising powers of their points. They are zero for a
codeword, so they depend on the errors alone, and follow a recurrence whose roots are the errors' points.
One column needs two spare rows for each error. But a wrong row is wrong at the same point in all its columns,
so one recurrence must fit them all. With 16 columns, 17 spare rows then locate about 16 wrong ones, which is
nearly as cheap as losing them. This is Berlekamp and Massey's algorithm, in Schmidt and Sidorenko's form for
several sequences.
"""

from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memcpy

from vtstream.group._field cimport FIELD_ORDER, field_exp, field_log, field_product, quotient


cdef enum:
    LANES = 16  # More columns are mixed into so many, which bounds the work.


cdef struct Locator:
    int count, width, lanes, degree
    uint16_t* syndromes  # `count` for each lane
    uint16_t* terms  # of the recurrence; then those of one to correct it with, for each lane; then a spare


cdef struct Corrector:
    # The recurrence as it was when a lane last made it longer.
    int step, degree
    uint16_t miss


cdef inline size_t locator_size(int count) noexcept:
    return sizeof(Locator) + sizeof(uint16_t) * (2 * LANES + 2) * (count + 1)


cdef inline Locator* new_locator(uint8_t* zeros, int count, int width) noexcept:
    cdef uint16_t* syndromes = <uint16_t*>(zeros + sizeof(Locator))
    cdef Locator* locator = <Locator*>zeros
    locator[0] = Locator(count, width, min(width // 2, <int>LANES), 0, syndromes, syndromes + LANES * count)
    return locator


cdef inline void add_row(
    Locator* locator, const uint8_t* row, const uint8_t* expected, uint16_t point, int log_weight
) noexcept nogil:
    """Add the difference of two rows to the syndromes."""
    cdef uint16_t value
    cdef uint16_t* syndromes
    cdef int lane, at, power, step = field_log[point]
    cdef Py_ssize_t i
    for lane in range(locator.lanes):
        value, syndromes = 0, locator.syndromes + lane * locator.count
        for i in range((locator.width // 2 - lane + LANES - 1) // LANES):
            at = 2 * (i * LANES + lane)
            value = field_product(value, field_exp[1]) ^ (row[at] ^ expected[at]) << 8
            value ^= row[at + 1] ^ expected[at + 1]
        power = (field_log[value] + log_weight) % FIELD_ORDER
        for i in range(locator.count if value else 0):
            syndromes[i] ^= field_exp[power]
            power += step
            power -= FIELD_ORDER * (power >= FIELD_ORDER)


cdef inline void solve(Locator* locator) noexcept nogil:
    """Find the shortest recurrence that the syndromes of all lanes follow."""
    cdef Corrector[LANES] correctors
    cdef Corrector* corrector
    cdef int step, lane, lag, i, size = locator.count + 1
    cdef uint16_t miss, factor
    cdef uint16_t* terms = locator.terms
    cdef uint16_t* before = terms + (LANES + 1) * size
    cdef uint16_t* correction
    cdef bint grows
    terms[0] = 1
    for lane in range(LANES):
        correctors[lane] = Corrector(0, 0, 1)
    for step in range(1, size):
        for lane in range(locator.lanes):
            miss, corrector, correction = 0, &correctors[lane], terms + (lane + 1) * size
            for i in range(locator.degree + 1 if step > locator.degree else 0):
                miss ^= field_product(terms[i], locator.syndromes[lane * locator.count + step - 1 - i])
            if not miss:
                continue
            lag, factor = step - corrector.step, quotient(miss, corrector.miss)
            grows = lag + corrector.degree > locator.degree
            if grows:
                memcpy(before, terms, sizeof(uint16_t) * (locator.degree + 1))
            for i in range(corrector.degree + 1):
                terms[lag + i] ^= field_product(factor, correction[i])
            if grows:
                memcpy(correction, before, sizeof(uint16_t) * (locator.degree + 1))
                corrector[0], locator.degree = Corrector(step, locator.degree, miss), lag + corrector.degree


cdef inline bint is_root(const Locator* locator, uint16_t point) noexcept nogil:
    cdef uint16_t value = 0
    cdef int i
    for i in range(locator.degree + 1):
        value = field_product(value, point) ^ locator.terms[i]
    return not value
