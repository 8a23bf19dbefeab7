"""Frames of format version 2: the message between the check bits of a Band.

To tell a clean word without a search, all checks are folded into one 32-bit residue. It is an XOR over
positions, as version 1's CRC is, so the same code undoes a single edit.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from vtstream.schemes.running_checks._band cimport (
    FREE, MOST_OPEN_CHECKS, Band, Position, completed, last_state
)
from vtstream.frame._codec cimport BUFFER, STAGED, Codec, restore_unsent
from vtstream.native.helpers cimport (
    SPLITMIX_STEP, BitWriter, load_big, pack_octets, put_bits, resized, splitmix, store_big
)

from vtstream.errors import ParameterError
from vtstream.schemes.running_checks.sizes import VERSION, marker_for


cdef enum:
    LANES = 4
    FILL_SYMBOL = 1  # ends a word whose length is a power of two, where a longer one has a side symbol


@cython.final
cdef class BandCodec(Codec):
    def __cinit__(self, int n, int q, uint32_t salt, int strength, int check_bits=MOST_OPEN_CHECKS):
        self.band, self.check_bits = Band(q, strength, n, check_bits), check_bits
        self.set_message_bits(self.band.message_bits(n))
        self.many_edits, self.last_state = True, last_state(&self.band.positions[n - 1], salt)
        if not self.message_bytes:
            raise ParameterError(f"n = {n} leaves no room for a frame at q = {q} and this error rate")
        self.band.find_tail(n, &self.tail)
        self.free_bits = self.band.bits_before(self.tail.start)
        # More deletions than any channel makes that this strength can bear.
        self.shortest = n - n // 8 - n * strength // 256
        plan_steps(self)
        plan_squeezes(self)
        fold_checks(self)
        self.index_terms()
        self.set_format(VERSION, marker_for(q))

    cdef uint64_t step_term(self, int position, int symbol) noexcept:
        return self.band.positions[position].terms[symbol]

    cdef int checks_closed(self, int position) noexcept:
        return self.band.positions[position].closes

    def __dealloc__(self):
        free(self.steps)
        free(self.outcomes)
        free(self.carried_terms)
        free(self.squeezes)

    cdef void carry(self, const uint8_t* messages, int count, uint8_t* carried) noexcept nogil:
        """The tail is written twice: with zeros, to see how the end state is missed, and then cured."""
        cdef uint32_t[STAGED] states, trial
        cdef uint8_t[STAGED][16] tails
        cdef uint64_t cure
        cdef uint32_t miss
        cdef int i, bit
        memset(tails, 0, sizeof(tails))
        for i in range(count):
            self.code.side_from_bits(messages + i * BUFFER, self.free_bits, carried + i * BUFFER)
            carried[i * BUFFER + self.carried_count - 1] = FILL_SYMBOL
            states[i] = 0
        follow(self, 0, self.tail_step, messages, BUFFER, count, states, carried)
        for i in range(count):
            trial[i] = states[i]
        follow(self, self.tail_step, self.step_count, tails[0], 16, count, trial, carried)
        for i in range(count):
            cure, miss = 0, trial[i] ^ self.last_state
            for bit in range(MOST_OPEN_CHECKS):
                cure ^= self.tail.cure[bit] & -<uint64_t>(miss >> bit & 1)
            store_big(tails[i], cure << (64 - self.tail.bits))
        follow(self, self.tail_step, self.step_count, tails[0], 16, count, states, carried)

    cdef uint32_t residue_of_carried(self, const uint8_t* carried) noexcept nogil:
        cdef const uint32_t* terms = self.carried_terms
        cdef uint32_t residue = self.blank_residue
        cdef Py_ssize_t i, q = self.q
        for i in range(self.carried_count):
            residue ^= terms[carried[i] & (q - 1)]
            terms += q
        return residue

    cdef void read_message(self, const uint8_t* carried, uint8_t* message) noexcept nogil:
        cdef BitWriter writer = BitWriter(message, 0, 0)
        cdef uint8_t[BUFFER] packed
        cdef uint8_t[32] side
        cdef const Squeeze* squeeze
        cdef uint32_t bits, moving
        cdef int i, step
        cdef int octets = (self.free_digits + 31) // 32 * 4
        pack_octets(carried + self.code.side_count, octets, self.symbol_bits, packed)
        for i in range(self.squeeze_count):
            squeeze = &self.squeezes[i]
            bits = load_big(packed + 4 * i) >> 32 & squeeze.kept
            for step in range(SQUEEZE_STEPS):
                moving = bits & squeeze.moves[step]
                bits = bits ^ moving | moving >> (1 << step)
            if squeeze.count:
                put_bits(&writer, bits, squeeze.count)
        for i in range(self.code.side_count):
            side[i] = carried[i] & (self.q - 1)
        self.code.side_to_bits(side, &writer)
        restore_unsent(self, message)


cdef void follow(
    BandCodec codec, int first, int stop, const uint8_t* sources, int spacing, int count, uint32_t* states,
    uint8_t* carried,
) noexcept nogil:
    """Write the symbols of some steps, from the bits in `sources`."""
    cdef int i = 0
    while i + LANES <= count:
        follow_lanes(
            codec, first, stop, sources + i * spacing, spacing, LANES, states + i, carried + i * BUFFER
        )
        i += LANES
    for i in range(i, count):
        follow_lanes(codec, first, stop, sources + i * spacing, spacing, 1, states + i, carried + i * BUFFER)


cdef inline void follow_lanes(
    BandCodec codec, int first, int stop, const uint8_t* sources, int spacing, int lanes, uint32_t* ends,
    uint8_t* carried,
) noexcept nogil:
    """Each symbol must wait for the state before it, so several frames go side by side."""
    cdef uint64_t[LANES] pending, states
    cdef const uint64_t* outcomes = codec.outcomes + first * codec.q
    cdef const CheckStep* step = codec.steps + first
    cdef const CheckStep* last = codec.steps + stop
    cdef uint64_t outcome, low, closes, q = codec.q, width = codec.symbol_bits
    cdef int i, taken = 0, left = 0
    cdef uint8_t* symbols
    for i in range(lanes):
        states[i], pending[i] = ends[i], 0
    while step < last:
        symbols, closes = carried + step.index, step.closes
        if step.is_given:
            for i in range(lanes):
                states[i] ^= outcomes[symbols[i * BUFFER]] >> 8
        else:
            if left < step.bits:
                for i in range(lanes):
                    pending[i] = load_big(sources + i * spacing + (taken >> 3)) << (taken & 7)
                left = 56
            left, taken, low = left - step.bits, taken + step.bits, (1 << closes) - 1
            for i in range(lanes):
                outcome = outcomes[pending[i] >> (64 - width) & ~low | states[i] & low]
                pending[i] <<= width - closes
                symbols[i * BUFFER] = <uint8_t>outcome
                states[i] = states[i] >> closes ^ outcome >> 8
        step, outcomes = step + 1, outcomes + q
    for i in range(lanes):
        ends[i] = states[i]


cdef plan_squeezes(BandCodec codec):
    """In each 32 free bits, a message bit moves right by the check bits there: by 1, 2, 4... in turn."""
    cdef int number, bit, place, distance, step, total = 0
    cdef Squeeze* squeeze
    codec.squeeze_count = (codec.free_digits * codec.symbol_bits + 31) // 32
    codec.squeezes = <Squeeze*>resized(NULL, codec.squeeze_count * sizeof(Squeeze))
    memset(codec.squeezes, 0, codec.squeeze_count * sizeof(Squeeze))
    for number in range(codec.tail_step):
        for bit in range(0 if codec.steps[number].is_given else codec.symbol_bits):
            if bit < codec.steps[number].bits:
                codec.squeezes[total // 32].kept |= 1U << (31 - total % 32)
            total += 1
    for number in range(codec.squeeze_count):
        squeeze = &codec.squeezes[number]
        for bit in range(32):
            if squeeze.kept >> bit & 1:
                place, distance = bit, bit - squeeze.count
                for step in range(SQUEEZE_STEPS):
                    if distance >> step & 1:
                        squeeze.moves[step] |= 1U << place
                        place -= 1 << step
                squeeze.count += 1


cdef plan_steps(BandCodec codec):
    """For each step's message bits and the state's low bits, tabulate the symbol and its term."""
    cdef const Position* position
    cdef int number, entry, symbol, place, index
    positions = codec.code.carrying_positions()
    codec.step_count = codec.carried_count = len(positions)
    codec.steps = <CheckStep*>resized(NULL, codec.step_count * sizeof(CheckStep))
    codec.outcomes = <uint64_t*>resized(NULL, codec.step_count * codec.q * sizeof(uint64_t))
    for number, (place, index) in enumerate(sorted(zip(positions, range(len(positions))))):
        position = &codec.band.positions[place]
        codec.steps[number] = CheckStep(
            index, place, position.closes, codec.symbol_bits - position.closes, position.role != FREE
        )
        if place < codec.tail.start:
            codec.tail_step = number + 1
            codec.free_digits += position.role == FREE
        for entry in range(codec.q):
            symbol = completed(position, entry, entry >> position.closes)
            codec.outcomes[number * codec.q + entry] = position.terms[symbol] >> position.closes << 8 | symbol


cdef fold_checks(BandCodec codec):
    """Each check gets a random 32-bit number, and the residue is the XOR of those whose checks fail."""
    cdef const Position* position
    cdef uint32_t* terms
    cdef uint32_t term
    cdef int number, bit, symbol, closed = 0
    codec.carried_terms = <uint32_t*>resized(NULL, codec.step_count * codec.q * sizeof(uint32_t))
    for number in range(codec.step_count):
        position = &codec.band.positions[codec.steps[number].position]
        terms = codec.terms + codec.steps[number].position * codec.q
        codec.blank_residue ^= folded(position.terms[0], closed)
        for bit in range(codec.symbol_bits):
            term = folded(position.terms[1 << bit] ^ position.terms[0], closed)
            for symbol in range(1 << bit):
                terms[1 << bit | symbol] = terms[symbol] ^ term
        for symbol in range(codec.q):
            codec.carried_terms[codec.steps[number].index * codec.q + symbol] = terms[symbol]
        closed += position.closes
    codec.blank_residue ^= folded(codec.last_state, closed)


cdef inline uint32_t folded(uint64_t checks, uint64_t first) noexcept:
    cdef uint32_t total = 0
    while checks:
        first += 1
        total ^= <uint32_t>splitmix(first * SPLITMIX_STEP) & -<uint32_t>(checks & 1)
        checks >>= 1
    return total
