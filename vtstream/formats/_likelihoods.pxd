from libc.math cimport log2f
from libc.stdint cimport uint8_t


cpdef enum:
    LIKELIHOOD_BYTES = 6
    TAG = 0xF5  # It is no letter, and does not occur in UTF-8.

cdef enum:
    STEPS = 16  # of a cost, for each halving of the odds
    NEVER = 255  # the cost of what is ruled out
    EVEN_EXTRA = 2 * STEPS  # the cost at which a symbol is as likely extra as real; it may be four times that


cdef struct Likelihood:
    uint8_t tag
    uint8_t symbol  # the likeliest
    uint8_t runner_up
    uint8_t runner_up_cost
    uint8_t rest_cost  # of each symbol but those two
    uint8_t extra_cost  # that no symbol at all was sent here


cdef struct Shares:
    # The chance of a symbol is `each`, plus `best` or `runner_up` if it is that one.
    float best, runner_up, each


cdef float[256] ODDS  # by cost


cdef inline uint8_t cost_of_bits(float bits) noexcept nogil:
    return <uint8_t>(STEPS * bits + 0.5) if 0 <= STEPS * bits < NEVER else 0 if bits < 0 else NEVER


cdef inline uint8_t cost_of(float odds) noexcept nogil:
    return cost_of_bits(-log2f(odds)) if odds > 0 else NEVER


cdef inline Likelihood sure_of(uint8_t symbol) noexcept nogil:
    return Likelihood(TAG, symbol, symbol, NEVER, NEVER, NEVER)


cdef inline Likelihood erasure() noexcept nogil:
    return Likelihood(TAG, 0, 1, 0, 0, NEVER)


cdef inline bint is_erasure(const Likelihood* received) noexcept nogil:
    return received.tag != TAG or not received.rest_cost


cdef inline Shares shares_of(const Likelihood* received, int q) noexcept nogil:
    if is_erasure(received) or received.symbol >= q:
        return Shares(0, 0, <float>1 / q)
    cdef float rest = ODDS[received.rest_cost]
    cdef float runner_up = max(ODDS[received.runner_up_cost] - rest, 0) if received.runner_up < q else 0
    cdef float scale = 1 / (1 + runner_up + (q - 1) * rest)
    return Shares((1 - rest) * scale, runner_up * scale, rest * scale)


cdef Likelihood likelihood_from(const float* chances, int q) noexcept nogil
