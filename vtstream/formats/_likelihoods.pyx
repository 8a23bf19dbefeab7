"""A received symbol as likelihoods: the one form in which all that a medium knows reaches the decoder.

Analogue values, probabilities, a read's qualities and the votes of several captures all become a row of
records, one for each symbol. A record names the two likeliest symbols. Each alternative to the best has a
*cost*, which is the logarithm of the odds against it. Records are bytes with a tag, so they pass through the
decoder as any other format does, and whatever needs only symbols reads the likeliest.
"""

from libc.math cimport exp, isnan
from libc.stdint cimport uint8_t

from vtstream.native.helpers cimport blank, inside


cdef enum:
    PHRED_ZERO = 33  # the character of the quality 0

ODDS[:] = [2 ** (-cost / <double>STEPS) for cost in range(NEVER)] + [0]


cdef Likelihood likelihood_from(const float* chances, int q) noexcept nogil:
    """The chances need not add up to 1."""
    cdef int symbol, best = chances[1] > chances[0], second = 1 - best
    cdef float rest = 0
    for symbol in range(2, q):
        rest += min(chances[symbol], chances[second])
        if chances[symbol] > chances[second]:
            best, second = (symbol, best) if chances[symbol] > chances[best] else (best, symbol)
    if not chances[best] > 0:
        return erasure()
    cdef uint8_t cost = cost_of(chances[second] / chances[best])
    return Likelihood(
        TAG, best, second, cost, cost_of(rest / (q - 2) / chances[best]) if q > 2 else cost, NEVER
    )


def likeliest(const uint8_t[::1] records, int q, uint8_t stray):
    """The symbols. One that is beyond q, or of which nothing is known, reads as `stray`."""
    cdef Py_ssize_t i, count = records.shape[0] // LIKELIHOOD_BYTES
    symbols = blank(count + 2)
    cdef uint8_t* target = inside(symbols)
    cdef const Likelihood* received = <const Likelihood*>&records[0]
    with nogil:
        for i in range(count):
            target[i] = stray if is_erasure(&received[i]) or received[i].symbol >= q else received[i].symbol
    return memoryview(symbols)[:count]


def from_symbols(const uint8_t[::1] symbols, int q, const uint8_t[::1] qualities=None):
    """A symbol beyond q is an erasure. `qualities` are the characters of FASTQ, one for each symbol."""
    if qualities is not None and qualities.shape[0] != symbols.shape[0]:
        raise ValueError("each symbol needs a quality")
    cdef uint8_t[256] costs
    cdef Py_ssize_t i
    for i in range(256 if qualities is not None else 0):
        wrong = 10 ** (-max(i - PHRED_ZERO, 1) / 10.0)
        costs[i] = cost_of(wrong / (q - 1) / (1 - wrong))
    records = blank(symbols.shape[0] * LIKELIHOOD_BYTES)
    cdef Likelihood* target = <Likelihood*>inside(records)
    for i in range(symbols.shape[0]):
        target[i] = sure_of(symbols[i]) if symbols[i] < q else erasure()
        if qualities is not None and symbols[i] < q:
            # Even the worst quality keeps its symbol, in case the qualities are not to be believed.
            target[i].runner_up_cost = target[i].rest_cost = max(costs[qualities[i]], 1)
    return records


def from_table(const double[::1] table, int q):
    """Each row of q numbers holds probabilities or, if one is negative, their logarithms."""
    if not 2 <= q <= 256 or table.shape[0] % q:
        raise ValueError("a table has whole rows of 2 to 256 numbers")
    cdef Py_ssize_t i, count = table.shape[0] // q
    records = blank(count * LIKELIHOOD_BYTES)
    cdef Likelihood* target = <Likelihood*>inside(records)
    with nogil:
        for i in range(count):
            target[i] = from_row(&table[i * q], q)
    return records


cdef Likelihood from_row(const double* row, int q) noexcept nogil:
    cdef float[256] chances
    cdef double least = row[0], most = row[0]
    cdef int symbol
    for symbol in range(q):
        if isnan(row[symbol]):
            return erasure()
        least, most = min(least, row[symbol]), max(most, row[symbol])
    for symbol in range(q):
        chances[symbol] = (
            1 if row[symbol] == most else exp(row[symbol] - most) if least < 0 else row[symbol] / most
        )
    return likelihood_from(chances, q)


def inverted(const uint8_t[::1] records, int q, bint backward):
    """With q - 1 - s for each symbol s. If also read `backward`, that is the other strand of DNA."""
    cdef Py_ssize_t i, count = records.shape[0] // LIKELIHOOD_BYTES
    result = blank(count * LIKELIHOOD_BYTES)
    cdef Likelihood* target = <Likelihood*>inside(result)
    cdef const Likelihood* source = <const Likelihood*>&records[0]
    for i in range(count):
        target[i] = source[count - 1 - i if backward else i]
        target[i].symbol, target[i].runner_up = q - 1 - target[i].symbol, q - 1 - target[i].runner_up
    return result
