"""Applies random edits to symbols. Each source of edits counts down to its next one, so the result
depends only on the seed and on each symbol's position, and clean stretches are plain copies."""

cimport cython
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from libc.math cimport log1p
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from vtstream.native.helpers cimport SPLITMIX_STEP, splitmix


cpdef enum:
    MAX_RUN = 8  # the run length beyond which errors stop growing

cdef enum Kind:
    DELETION, INSERTION, SUBSTITUTION, NONE

cdef int64_t NEVER = <int64_t>1 << 62
KINDS = ("deletion", "insertion", "substitution")


@cython.final
cdef class Noise:
    """At most one edit falls on each input symbol: a burst's first, then a sticky one, then the others."""
    cdef uint64_t state
    cdef int q, run, previous
    cdef double[3] rates, run_lengths
    cdef double rate, scale, sticky, burst_rate, burst_length, growth
    cdef Kind burst_kind, asked_kind
    cdef int64_t segment, next_edit, next_sticky, next_burst, burst_end
    cdef int64_t next_outage, outage_length, outage_every
    cdef readonly int64_t position
    cdef int64_t[3] totals

    def __cinit__(self, model, int q, uint64_t seed):
        if not 2 <= q <= 256:
            raise ValueError("q must be from 2 to 256")
        self.state, self.q, self.previous = splitmix(seed), q, -1
        self.run_lengths, self.scale = list(model.run_lengths), 1
        for kind, rate in enumerate([model.deletions, model.insertions, model.substitutions]):
            self.rates[kind] = rate / self.run_lengths[kind]  # at which runs start
            self.rate += self.rates[kind]
        self.sticky, self.growth, self.segment = model.sticky, model.run_growth, model.segment
        self.burst_rate, self.burst_length = model.burst_rate, model.burst_length
        self.asked_kind = <Kind><int>(*KINDS, "mixed").index(model.burst_kind)
        self.next_edit = self.edit_from(0)
        self.next_sticky = self.wait(self.sticky)
        self.next_burst = self.wait(self.burst_rate)
        self.outage_length, self.outage_every = model.outage or (0, 0)
        self.next_outage = self.below(self.outage_every) if model.outage else NEVER

    @property
    def counts(self):
        return dict(zip(KINDS, self.totals))

    def scale_rates(self, double scale):
        """From here on, multiply the model's plain rates by this."""
        self.scale = scale
        self.next_edit = self.edit_from(self.position)

    def apply(self, const uint8_t[::1] symbols, list log=None):
        """The symbols after the channel. Each edit is added to `log` as (position, kind, symbol)."""
        cdef Py_ssize_t done = 0, size = 0, clean, count = symbols.shape[0]
        cdef uint8_t symbol
        cdef Kind kind
        cdef bint logged = log is not None
        result = PyByteArray_FromStringAndSize(NULL, 2 * count + 2)
        cdef uint8_t* target = result
        with nogil:
            while True:
                clean = min(self.next_edit, self.next_sticky, self.next_burst, self.next_outage)
                clean -= self.position
                clean = 0 if self.position < self.burst_end else min(clean, count - done)
                if clean:
                    memcpy(target + size, &symbols[done], clean)
                    self.follow_runs(&symbols[done], clean)
                    done, size, self.position = done + clean, size + clean, self.position + clean
                if done == count:
                    break
                symbol = symbols[done]
                self.follow_runs(&symbol, 1)
                kind = self.draw(&symbol)
                if kind != DELETION:
                    target[size], target[size + 1] = symbol, symbols[done]
                    size += 1 + (kind == INSERTION)
                if kind != NONE:
                    self.totals[<int>kind] += 1
                    if logged:
                        with gil:
                            log.append((self.position, KINDS[kind], symbol))
                done += 1
                self.position += 1
        return memoryview(result)[:size]

    cdef Kind draw(self, uint8_t* symbol) noexcept nogil:
        """The edit at this position. `symbol` becomes the one that is inserted or substituted."""
        cdef Kind kind = NONE
        cdef bint repeats = self.position == self.next_sticky
        if self.position == self.next_edit:
            kind = self.scattered_kind()
            if kind != NONE and self.run_lengths[<int>kind] > 1 and self.position >= self.burst_end:
                self.burst_end = self.position + 1 + self.wait(1 / self.run_lengths[<int>kind])
                self.burst_kind = kind
            self.next_edit = self.edit_from(self.position + 1)
        if repeats:
            self.next_sticky += 1 + self.wait(self.sticky)
        if self.position == self.next_burst:
            self.burst_end = self.position + 1 + self.wait(1 / self.burst_length)
            self.next_burst = min(self.burst_end, NEVER - 1) + self.wait(self.burst_rate)
            self.burst_kind = <Kind>self.below(3) if self.asked_kind == NONE else self.asked_kind
        if self.position == self.next_outage:
            self.burst_end, self.burst_kind = self.position + self.outage_length, DELETION
            self.next_burst = max(self.next_burst, self.burst_end)
            self.next_outage += self.outage_every
        if self.position < self.burst_end:
            kind = self.burst_kind
        elif repeats:
            return INSERTION
        if kind == INSERTION:
            symbol[0] = self.below(self.q)
        elif kind == SUBSTITUTION:
            symbol[0] = (symbol[0] + 1 + self.below(self.q - 1)) % self.q
        return kind

    cdef Kind scattered_kind(self) noexcept nogil:
        # Candidates come at the rate for the longest run, and shorter runs turn some of them down.
        if self.growth and self.uniform() * self.factor(MAX_RUN) >= self.factor(self.run):
            return NONE
        cdef double pick = self.uniform() * self.rate
        if pick < self.rates[0]:
            return DELETION
        return INSERTION if pick < self.rates[0] + self.rates[1] else SUBSTITUTION

    cdef int64_t edit_from(self, int64_t position) noexcept nogil:
        cdef int64_t segments
        cdef double rate = self.scale * self.rate * self.factor(MAX_RUN)
        if not self.segment:
            return position + self.wait(rate)
        segments = (position + self.segment - 1) // self.segment + self.wait(rate * self.segment)
        if segments >= NEVER // self.segment:
            return NEVER
        return segments * self.segment + self.below(self.segment)

    cdef inline double factor(self, int run) noexcept nogil:
        return 1 + self.growth * (run - 1)

    cdef inline void follow_runs(self, const uint8_t* symbols, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t i
        if self.growth:
            for i in range(max(0, count - MAX_RUN), count):
                self.run = min(self.run + 1, <int>MAX_RUN) if symbols[i] == self.previous else 1
                self.previous = symbols[i]

    cdef int64_t wait(self, double chance) noexcept nogil:
        """How many trials fail before one comes up."""
        if chance <= 0:
            return NEVER
        return 0 if chance >= 1 else <int64_t>min(log1p(-self.uniform()) / log1p(-chance), 1e18)

    cdef inline int64_t below(self, int64_t limit) noexcept nogil:
        return <int64_t>(self.uniform() * limit)

    cdef inline double uniform(self) noexcept nogil:
        self.state += SPLITMIX_STEP
        return (splitmix(self.state) >> 11) / 9007199254740992.0
