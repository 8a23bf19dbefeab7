"""The running checks of format version 2, for words of any length up to `length`.

At every place in a word, 32 parity checks are open (fewer in a lean oligo), and their sums so far are the
*state*. A symbol XORs a pseudo-random term onto it. Then the oldest checks end: their bits must be zero, and
are shifted out as new ones are shifted in. So a wrong guess about an edit is found out within a few symbols,
from either end.

Nothing here depends on n but the state in which a word must end, which the encoder reaches through the
word's last symbols, the *tail*. A search can therefore find n by reading on until it meets such a state.
"""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free

from vtstream.native.helpers cimport SPLITMIX_STEP, floor_log2, resized, splitmix

from vtstream.frame.layout import MAX_N
from vtstream.schemes.running_checks.sizes import LEAN_OPEN_CHECKS, STRENGTHS
from vtstream.vt.shape import shape_of


cdef enum:
    CONSTANT = 8  # the numbers of a position's other two random draws, after those for its bits
    END_STATE = 9


@cython.final
cdef class Band:
    def __cinit__(self, int q, int strength, int length, int open_checks=MOST_OPEN_CHECKS):
        if open_checks not in (LEAN_OPEN_CHECKS, MOST_OPEN_CHECKS):
            raise ValueError("no band has so many open checks")
        if not (2 <= q <= 256 and not q & (q - 1) and strength in STRENGTHS and 0 < length <= MAX_N):
            raise ValueError("q must be a power of two, with a known strength and a length within the limit")
        self.q, self.strength, self.length, self.width = q, strength, length, floor_log2(q)
        self.open_checks = open_checks
        self.positions = <Position*>resized(NULL, length * sizeof(Position))
        self.terms = <uint64_t*>resized(NULL, length * q * sizeof(uint64_t))
        cdef int place, free_bits = 0
        cdef Position* position
        for place in range(length):
            position = &self.positions[place]
            describe(position, place, q)
            if position.role == FREE:
                position.closes = (free_bits + self.width) * strength // 64 - free_bits * strength // 64
                free_bits += self.width
            position.open_checks = open_checks
            position.end_state = <uint32_t>draw(self, place, END_STATE)
            position.terms = self.terms + place * q
            tabulate(self, place)

    def __dealloc__(self):
        free(self.positions)
        free(self.terms)

    def message_bits(self, int n):
        """Those that a word of n symbols has for its label and payload."""
        cdef Tail tail
        if not (0 < n <= self.length and self.find_tail(n, &tail)):
            return 0
        return self.bits_before(tail.start) + shape_of(n, self.q).side_bits

    cdef int bits_before(self, int position) noexcept:
        """The free bits that are not check bits."""
        cdef int place, bits = 0
        for place in range(position):
            if self.positions[place].role == FREE:
                bits += self.width - self.positions[place].closes
        return bits

    cdef bint find_tail(self, int n, Tail* tail) noexcept:
        """The fewest last symbols that can reach every end state, by Gaussian elimination."""
        cdef uint32_t[MOST_OPEN_CHECKS] effects  # one with each lowest bit, or 0
        cdef uint32_t effect
        cdef uint64_t mixture
        cdef int bit, pivot, rank = 0
        for pivot in range(MOST_OPEN_CHECKS):
            effects[pivot] = tail.cure[pivot] = 0
        tail.start, tail.bits = n, 0
        while rank < self.open_checks:
            if not tail.start or tail.bits + self.width > MAX_TAIL_BITS:
                return False
            tail.start -= 1
            if self.positions[tail.start].role != FREE:
                continue
            for bit in range(self.width - self.positions[tail.start].closes):
                effect, mixture = effect_on_end(self, tail.start, 1 << bit, n), <uint64_t>1 << tail.bits
                tail.bits += 1
                for pivot in range(self.open_checks):
                    if effect >> pivot & 1:
                        if not effects[pivot]:
                            effects[pivot], tail.cure[pivot], rank = effect, mixture, rank + 1
                            break
                        effect, mixture = effect ^ effects[pivot], mixture ^ tail.cure[pivot]
        for pivot in range(self.open_checks - 2, -1, -1):
            for bit in range(pivot + 1, self.open_checks):
                if effects[pivot] >> bit & 1:
                    tail.cure[pivot] ^= tail.cure[bit]
        return True


cdef inline uint64_t draw(Band band, uint64_t place, uint64_t number) noexcept:
    cdef uint64_t name = band.strength | (MOST_OPEN_CHECKS - band.open_checks) << 8
    return splitmix((name << 32 | place << 8 | number) * SPLITMIX_STEP)


cdef inline bint is_power_of_two(int number) noexcept:
    return number > 0 and not number & (number - 1)


cdef void describe(Position* position, int place, int q) noexcept:
    """What the VT encoder does with a position."""
    position.role, position.closes, position.lowest, position.highest = FREE, 0, 0, q - 1
    if q == 2:
        position.role = RESERVED if is_power_of_two(place + 1) else FREE
    elif place < 5 or is_power_of_two(place):
        position.role = RESERVED
        position.lowest = q - 1 if place == 3 else q - 2 if place == 4 else 0
    elif place == 5:
        position.role, position.highest = SIDE, q // 2 - 1
    elif is_power_of_two(place + 1):
        position.role, position.lowest, position.highest = SIDE, 1, q // 2 + 1
    elif is_power_of_two(place - 1):
        position.role = SIDE


cdef void tabulate(Band band, int place) noexcept:
    """A check bit stands alone in the check that it ends and in the one that it begins."""
    cdef uint64_t* terms = band.terms + place * band.q
    cdef int bit, symbol, closes = band.positions[place].closes
    cdef uint64_t column, used = (<uint64_t>1 << (band.open_checks + closes)) - 1
    if band.positions[place].role == RESERVED:
        used = 0
    terms[0] = draw(band, place, CONSTANT) & used
    for bit in range(band.width):
        column = draw(band, place, bit) & used
        if bit < closes:
            column = in_state(&band.positions[place], column) >> closes << closes
            column |= (<uint64_t>1 << band.open_checks | 1) << bit
        for symbol in range(1 << bit):
            terms[1 << bit | symbol] = terms[symbol] ^ column


cdef uint32_t effect_on_end(Band band, int first, int high_bits, int n) noexcept:
    """How the end state changes with these bits of one symbol, once the later check bits have followed."""
    cdef uint32_t changed = 0, unchanged = 0
    cdef const Position* position
    cdef int place
    for place in range(first, n):
        position = &band.positions[place]
        changed = (changed ^ position.terms[completed(position, changed, high_bits)]) >> position.closes
        unchanged = (unchanged ^ position.terms[completed(position, unchanged, 0)]) >> position.closes
        high_bits = 0
    return changed ^ unchanged
