"""Changes the symbols of a stream that would break a rule.

Each symbol stays if the rules allow it after those before it, and else becomes the next one that they do. If
none is allowed, the symbol before it is changed instead, and so on back.
"""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memset

from vtstream.native.helpers cimport inside, splitmix


cdef enum:
    MOST_REACH = 1024
    STEPS_PER_SYMBOL = 64  # Rules that need more going back than this cannot be met.
    TABLE_BITS = 23
    MOST_STRETCHES = 1 << (TABLE_BITS - 1)  # The table is emptied when it is half full.


@cython.final
cdef class Keeper:
    """Takes a stream in pieces. A motif has 256 bytes for each place, with a 1 for each symbol that fits.

    `window` is a length, and the fewest and the most G and C in it. A limit of 0 is none.
    """
    cdef int q, max_run, repeat, window, fewest_gc, most_gc, reach
    cdef bytes motifs, motif_lengths, before, table
    cdef Py_ssize_t stretches
    cdef readonly Py_ssize_t changed

    def __cinit__(self, int q, int max_run, list motifs not None, tuple window not None, int max_repeat):
        self.q, self.max_run, self.repeat = q, max_run, max_repeat + 1 if max_repeat else 0
        self.window, self.fewest_gc, self.most_gc = window
        self.motifs, self.motif_lengths = b"".join(motifs), bytes([len(motif) // 256 for motif in motifs])
        self.reach, self.before = max(max_run, max_repeat, self.window, *self.motif_lengths), b""
        if not (2 <= q <= 256 and self.reach <= MOST_REACH and min(max_run, max_repeat, self.window) >= 0):
            raise ValueError("the rules are beyond the limits")
        self.table = bytes(sizeof(uint64_t) << TABLE_BITS if max_repeat else 2)

    def apply(self, const uint8_t[::1] piece):
        """The piece as it is to be sent, or None if the rules cannot be met."""
        cdef bytearray held = bytearray(self.before) + piece, tries = bytearray(len(held) + 1)
        cdef uint8_t* symbols = held
        cdef uint8_t* tried = tries  # by how much each symbol has been raised
        cdef Py_ssize_t first = len(self.before), place = first, size = len(held), i
        cdef Py_ssize_t steps = STEPS_PER_SYMBOL * (size + MOST_REACH)
        while place < size:
            steps -= 1
            if self.allows(symbols, place):
                place += 1
                continue
            while place >= first and tried[place] == self.q - 1:
                symbols[place], tried[place] = piece[place - first], 0
                place -= 1
            if place < first or steps < 0:
                return None
            symbols[place], tried[place] = (symbols[place] + 1) % self.q, tried[place] + 1
        for i in range(first, size):
            self.changed += tried[i] > 0
        self.before = bytes(held[max(size - self.reach, 0) :])
        return memoryview(held)[first:]

    cdef bint allows(self, const uint8_t* symbols, Py_ssize_t place) noexcept:
        """Each rule looks at the stretch that ends here."""
        cdef const uint8_t* last = symbols + place
        cdef const uint8_t* motif = self.motifs
        cdef int i, back, length, gc = 0, run = 1
        while run <= min(self.max_run, place) and last[-run] == last[0]:
            run += 1
        if 0 < self.max_run < run:
            return False
        for i in range(len(self.motif_lengths)):
            length, back = inside(self.motif_lengths)[i], 0
            while back < length and back <= place and motif[256 * (length - 1 - back) + last[-back]]:
                back += 1
            if back == length:
                return False
            motif += 256 * length
        length = min(self.window, place + 1)
        for back in range(length):
            gc += (last[-back] ^ last[-back] >> 1) & 1
        if gc > self.most_gc or length - gc > self.window - self.fewest_gc:
            return False
        return not 0 < self.repeat <= place + 1 or self.is_new(last + 1 - self.repeat)

    cdef bint is_new(self, const uint8_t* stretch) noexcept:
        """It is then remembered. Of DNA, the two strands count as one."""
        cdef uint64_t* table = <uint64_t*>inside(self.table)
        cdef uint64_t forward = 1, backward = 1, key, slot
        cdef int i
        for i in range(self.repeat):
            forward = splitmix(forward) ^ stretch[i]
            backward = splitmix(backward) ^ (stretch[self.repeat - 1 - i] ^ 3)
        key = splitmix(min(forward, backward) if self.q == 4 else forward) | 1
        if self.stretches == MOST_STRETCHES:
            memset(table, 0, sizeof(uint64_t) << TABLE_BITS)
            self.stretches = 0
        slot = key >> (64 - TABLE_BITS)
        while table[slot] and table[slot] != key:
            slot = (slot + 1) % (1 << TABLE_BITS)
        if table[slot]:
            return False
        table[slot], self.stretches = key, self.stretches + 1
        return True
