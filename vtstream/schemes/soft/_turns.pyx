"""Decodes one soft frame, by turns between the channel and the code.

    received symbols --> pass over the drift --odds--> sweeps of the checks --> hash right? --> message
                               ^----------------biases---------'

At first only markers and pilots show where each symbol went, so the odds are weak. The checks make them a
little stronger, which shows the drift more clearly, and so on. Either that takes off within a dozen turns, or
it stalls. Each pass also counts the edits that it expects, and those are the rates for the next. Once a pass
leaves little doubt of the drift, the next one follows a tighter band, which is quicker. And until most bits
are known, the sweeps leave out the long checks.
"""

cimport cython
from libc.math cimport lroundf
from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy

from vtstream.formats._likelihoods cimport EVEN_EXTRA, ODDS, Shares, erasure, shares_of
from vtstream.frame._edits cimport DELETION, INSERTION, SUBSTITUTION, count_of, no_edits
from vtstream.native.helpers cimport inside, pack_octets
from vtstream.schemes.soft._codec cimport MOST_BITS, MOST_DEGREE


cdef extern from * nogil:
    int parity_of "__builtin_parity"(unsigned int bits)


cdef enum:
    MOST_SWEEPS = 6  # in a turn
    WIDE_FROM = 136  # the strength from which the wide band is worth its time, at about 13 % errors
    WIDE_FOR_BITS = 96  # the same for q = 2, where the drift is harder to see
    LONGEST_ROW = 13_000  # of received symbols: one and a half frames, and a band on either side
    USUAL_BAND = 32
    SAMPLE_STEP = 8  # one bit in so many shows how sure they all are
    LIGHT_DEGREE = 9  # checks of so few bits show the drift, and are always swept
    LEAST_RATE = 200  # each kind of edit keeps one such part of the usual rate, and so can be learned

cdef float PROGRESS = 0.001  # a turn is idle if the checks gain less than this share of their number
# A sweep costs half as much as a pass over the drift, and gains more once this share of the checks hold.
cdef float WORTH_SWEEPING = 0.45
# Measured: up to this variance of the drift, the tight band loses no more frames than the usual one. A band
# of twice the width bears four times as much. With so few slips a symbol, it needs no pass to guide it.
cdef float LITTLE_DOUBT = 3, FEW_SLIPS = 0.008
cdef float MUTE = 0.01  # a check is left out while it would say less than this share of a sure one
cdef float LEAST_UNANNOUNCED = 0.125  # of the insertions, since likelihoods never point out all
cdef float TRUST = 0.5  # in the rates that one pass has counted, against those that it was given


@cython.final
cdef class Turns:
    """It has up to 4 MB of working memory, and serves one thread.

    If it `is_thorough`, it always follows the wide band, and sweeps all checks.
    """

    def __cinit__(self, SoftCodec codec not None, bint is_thorough):
        self.is_strong = codec.strength >= (WIDE_FOR_BITS if codec.q == 2 else WIDE_FROM)
        cdef int width = WIDE_BAND if is_thorough or self.is_strong else USUAL_BAND
        cdef int steps = codec.n + 2 * codec.marker_length, bits = codec.symbol_bits
        cdef int places = codec.places + 8
        cdef int legs = steps // SHORTEST_LEG + 1, row = 3 * steps // 16 * 8 + 2 * width
        self.codec, self.usual_rate = codec, usual_rate(codec)
        # One block holds the forward bands, eight numbers for each bit, signs for two bands, edges and legs.
        self.memory = bytes(
            4 * ((steps + legs + 1) * width + 8 * places + 2 * (bits + 2) * row + codec.edge_count + 2 * legs)
        )
        cdef float* forward = <float*>((<size_t>inside(self.memory) + 63) & ~<size_t>63)
        self.biases = forward + (steps + legs) * width
        self.totals, self.from_channel = self.biases + places, self.biases + 2 * places
        self.signs = self.biases + 8 * places
        self.interleaved = self.signs + (bits + 2) * row
        self.sent = self.interleaved + (bits + 2) * row
        self.trellis.steps, self.trellis.bits, self.trellis.marker = steps, bits, codec.marker_length
        self.trellis.row, self.trellis.start, self.trellis.forward = row, width, forward
        self.is_thorough, self.trellis.biases = is_thorough, self.biases
        self.trellis.odds, self.trellis.sums = self.biases + 3 * places, self.biases + 4 * places
        self.trellis.centres = self.sent + codec.edge_count
        self.trellis.bases = <int*>(self.trellis.centres + legs)

    cdef void load(self, Window window, const Likelihood* likelihoods, Py_ssize_t place) noexcept nogil:
        """The frame's marker begins about there. All before that, or beyond the window, is unknown."""
        self.begin, self.announced, self.interleaved_width = place - self.trellis.start, 0, 0
        self.trellis.has_likelihoods = likelihoods != NULL
        cdef int row = self.trellis.row, first = min(max(place, 0) - self.begin, row)
        cdef int stop = max(min(window.length - self.begin, row), first)
        if likelihoods:
            self.load_likelihoods(likelihoods + self.begin, first, stop)
        else:
            self.load_symbols(window.symbols + self.begin, first, stop)

    cdef void load_symbols(self, const uint8_t* symbols, int first, int stop) noexcept nogil:
        cdef int i, bit, bits = self.trellis.bits, row = self.trellis.row, q = self.codec.q
        cdef uint16_t[LONGEST_ROW] known  # with q for those that are not
        cdef float* signs = self.signs
        cdef uint32_t indexes
        for i in range(row):
            known[i] = q
        for i in range(first, stop):
            known[i] = symbols[i]
        for bit in range(bits):
            for i in range(row):
                signs[bit * row + i] = (1 - 2 * (known[i] >> (bits - 1 - bit) & 1)) * (known[i] < q)
        if bits == 2:  # An index with its top bit set looks up 0.
            for i in range(row):
                indexes = 0x03020100U + 0x04040404U * known[i] if known[i] < q else 0x80808080U
                memcpy(&signs[2 * row + i], &indexes, 4)

    cdef void load_likelihoods(self, const Likelihood* likelihoods, int first, int stop) noexcept nogil:
        cdef int i, bit, bits = self.trellis.bits, row = self.trellis.row
        cdef float extra = 0
        cdef Likelihood received
        cdef Shares shares
        for i in range(row):
            received = likelihoods[i] if first <= i < stop else erasure()
            shares = shares_of(&received, self.codec.q)
            for bit in range(bits):
                self.signs[bit * row + i] = mean_sign(received, shares, 1 << (bits - 1 - bit))
            self.signs[bits * row + i] = mean_sign(received, shares, 3)
            self.signs[(bits + 1) * row + i] = extra
            extra = ODDS[received.extra_cost] / (ODDS[received.extra_cost] + ODDS[EVEN_EXTRA])
            self.announced += extra if i < self.trellis.start + self.trellis.steps else 0

    cdef void use_band(self, int width) noexcept nogil:
        cdef int line, first, i, row = self.trellis.row, rows = width // 8, bits = self.trellis.bits
        cdef float* source
        cdef float* target
        self.trellis.width = width
        self.trellis.signs = self.signs if width == TIGHT_BAND else self.interleaved
        if width == TIGHT_BAND or width == self.interleaved_width:
            return
        self.interleaved_width = width
        for line in range(bits + 2 if self.trellis.has_likelihoods else bits + (bits == 2)):
            for first in range(rows):
                source = self.signs + line * row + first
                target = self.interleaved + line * row + interleaved_place(first, row, width)
                for i in range(row // rows):
                    memcpy(&target[i], &source[i * rows], 4)

    cdef Rates counted_rates(self) noexcept nogil:
        """Of the edits in the last pass, apart from those that the likelihoods have pointed out."""
        cdef Rates counts = self.trellis.counts
        cdef float steps = self.trellis.steps
        cdef float insertions = max(counts.insertions - self.announced, LEAST_UNANNOUNCED * counts.insertions)
        return Rates(insertions / steps, counts.deletions / steps, counts.substitutions / steps)

    cdef bint decode(self, Rates rates, Patience patience, bint recount) noexcept nogil:
        """Whether the message was found. The trellis then has the numbers of its edits.

        Those tend towards the rates that were given, unless one more pass is spent to `recount` them.
        """
        cdef int turn, idle = 0
        cdef Py_ssize_t place, places = self.codec.places
        cdef float holding = 0, best = 0, least = self.usual_rate / LEAST_RATE
        cdef float* totals = self.totals
        cdef float* from_channel = self.from_channel
        cdef const float* odds = self.trellis.odds
        cdef Rates counted
        for place in range(places):
            totals[place] = from_channel[place] = 1
        for place in range(self.codec.edge_count):
            self.sent[place] = 1
        totals[places] = SURE_ZERO
        for turn in range(patience.turns):
            self.trellis.rates.insertions = bounded(rates.insertions, least)
            self.trellis.rates.deletions = bounded(rates.deletions, least)
            self.trellis.rates.substitutions = bounded(rates.substitutions, least)
            self.ask_channel(turn == 0)
            for place in range(places):
                totals[place] = totals[place] / from_channel[place] * odds[place]
                from_channel[place] = odds[place]
            self.turns += 1
            for _ in range(MOST_SWEEPS):
                holding = sweep_checks(&self.codec.checks, totals, self.sent, self.useful_degree())
                if 2 * holding > self.codec.check_count and self.has_message():
                    if recount:
                        self.ask_channel(False)
                    self.count_edits()
                    return True
                if holding < WORTH_SWEEPING * self.codec.check_count:
                    break
            idle = 0 if holding > best + PROGRESS * self.codec.check_count else idle + 1
            if idle > patience.idle_turns:
                break
            best = max(best, holding)
            counted = self.counted_rates()
            rates.insertions += TRUST * (counted.insertions - rates.insertions)
            rates.deletions += TRUST * (counted.deletions - rates.deletions)
            rates.substitutions += TRUST * (counted.substitutions - rates.substitutions)
        return False

    cdef void ask_channel(self, bint is_first) noexcept nogil:
        """A pass over the drift, with what the checks know. The first has no earlier pass to follow."""
        cdef float* biases = self.biases
        cdef const float* totals = self.totals
        cdef const float* from_channel = self.from_channel
        cdef const float* fixed = self.codec.fixed_biases
        cdef Py_ssize_t place
        for place in range(self.codec.places):
            biases[place] = fixed[place] + bias_without(totals[place], from_channel[place])
        cdef int width = self.band_for(is_first)
        self.trellis.is_guided = not is_first and width < USUAL_BAND
        self.use_band(width)
        follow_drift(&self.trellis)

    cdef int band_for(self, bint is_first) noexcept nogil:
        cdef Rates rates = self.trellis.rates
        cdef float slips = rates.insertions + rates.deletions
        if self.is_thorough or (self.is_strong and 2 * (slips + rates.substitutions) > self.usual_rate):
            return WIDE_BAND
        if is_first:
            return 2 * TIGHT_BAND if slips < FEW_SLIPS and self.codec.q > 2 else USUAL_BAND
        if self.trellis.width == WIDE_BAND:  # Its legs are shorter, so it cannot guide another band.
            return USUAL_BAND
        if self.trellis.doubt < LITTLE_DOUBT:
            return TIGHT_BAND
        return 2 * TIGHT_BAND if self.trellis.doubt < 4 * LITTLE_DOUBT else USUAL_BAND

    cdef int useful_degree(self) noexcept nogil:
        """A check says the product of its bits' biases. While many are weak, a long one says nothing."""
        cdef Py_ssize_t place, count = self.codec.message_bits // SAMPLE_STEP
        cdef float bias, squares = 0
        for place in range(count):
            bias = bias_without(self.totals[self.codec.message_places[place * SAMPLE_STEP]], 1)
            squares += bias * bias
        cdef float mean = squares / count, product = 1
        cdef int degree = LIGHT_DEGREE
        while degree < MOST_DEGREE and (product > MUTE or self.is_thorough):
            degree, product = degree + 1, product * mean
        return degree

    cdef bint has_message(self) noexcept nogil:
        cdef uint8_t[MOST_BITS + 64] bits
        cdef const uint16_t* places = self.codec.message_places
        cdef const float* totals = self.totals
        cdef int i
        for i in range(self.codec.message_bits):
            bits[i] = totals[places[i]] < 1
        pack_octets(bits, self.codec.message_bits // 8, 1, self.message)
        return self.codec.holds(self.message)

    cdef void count_edits(self) noexcept nogil:
        """The expected numbers, in whole edits that add up to the length received."""
        cdef int n = self.codec.n, shift = self.trellis.end - self.trellis.begin - n
        cdef float share = <float>n / self.trellis.steps
        cdef Rates counts = self.trellis.counts
        cdef float slips = min(share * (counts.insertions + counts.deletions), <float>n)
        cdef int pairs = max(lroundf((slips - abs(shift)) / 2), 0)
        self.begin += self.trellis.begin
        self.edits = no_edits()
        self.edits.counts[<int>INSERTION] = pairs + max(shift, 0)
        self.edits.counts[<int>DELETION] = pairs + max(-shift, 0)
        self.edits.counts[<int>SUBSTITUTION] = max(lroundf(min(share * counts.substitutions, <float>n)), 0)
        self.edits.counts[<int>SUBSTITUTION] += not count_of(self.edits)


cdef inline float mean_sign(Likelihood received, Shares shares, int mask) noexcept nogil:
    """A symbol's sign is -1 if an odd number of these bits are set, and else +1. All symbols give 0."""
    return shares.best * (1 - 2 * parity_of(received.symbol & mask)) + shares.runner_up * (
        1 - 2 * parity_of(received.runner_up & mask)
    )


cdef inline float bias_without(float total, float part) noexcept nogil:
    """The bias of the odds total / part."""
    return (total - part) / (total + part)


cdef inline float bounded(float rate, float least) noexcept nogil:
    """No frame can be decoded beyond the upper bound. A NaN gives the lower one."""
    return least if not rate > least else min(rate, <float>0.35)


cpdef float usual_rate(SoftCodec codec):
    """Roughly the error rate that a code of this strength is for. Being wrong by half costs little."""
    cdef float share = codec.strength / 256.0
    return (0.04 + 0.3 * share) * share * (0.55 if codec.q == 2 else 1 if codec.q == 4 else 1.1)
