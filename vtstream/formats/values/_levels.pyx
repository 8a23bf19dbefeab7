"""Finds the q evenly spaced levels that analogue values scatter around, and gives each value's likelihoods.

A stream's symbols are as good as random, so each level has the same share of the values. That places the
outer two, and rounds of *expectation maximisation* do the rest: share each value out among the levels near
it, by how likely the noise makes them, and move the levels to fit. A `Slicer` then goes on taking small steps
of the same kind, as a modem does, and so follows a slow drift.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, isfinite, isnan, log, sqrt

from vtstream.formats._likelihoods cimport (
    LIKELIHOOD_BYTES, NEVER, ODDS, TAG, Likelihood, cost_of_bits, erasure
)
from vtstream.native.helpers cimport blank, inside


cdef enum:
    PROBES = 32
    STEP_VALUES = 64  # between two steps of a slicer

cdef double BITS_PER_NAT = 1.442695
cdef double FIRST_NOISE = 0.3, MOST_NOISE = 1  # in units of the spacing of the levels
cdef double LEAST_NOISE = 0.002  # in units of their whole range
cdef double FURTHEST = 1.5  # A value that is more spacings than this from any level is a spike, and no guide.
# The shares of its error that a step takes out. At a noise of 0.3, they add 1 % to its variance.
cdef double OFFSET_STEP = 0.15, SLOPE_STEP = 0.004, GAIN_STEP = 0.08, NOISE_STEP = 0.03
cdef double STEADY = 3  # Values whose variance is off by more than this factor are silence, or a burst.


cdef struct Sums:
    # Over some values, each in units of the spacing, and from the middle of the levels.
    double count, values, squares
    double errors, moments, error_squares  # against the level that was sent; moments are times that level


@cython.final
cdef class Levels:
    """Symbol s lies at `middle + spacing * (s - (q - 1) / 2)`. `noise` is in units of the spacing.

    `fit` is the mean logarithm of the likelihood of the values from which they were found.
    """
    cdef readonly int q
    cdef readonly double middle, spacing, noise, fit

    def __cinit__(self, int q, double middle, double spacing, double noise):
        if not (2 <= q <= 256 and isfinite(middle) and 0 < fabs(spacing) < INFINITY and noise > 0):
            raise ValueError("there are no such levels")
        self.q, self.middle, self.spacing, self.noise = q, middle, spacing, noise

    def inverted(self):
        return Levels(self.q, self.middle, -self.spacing, self.noise)

    cdef void adjust(
        self, Sums sums, double offset_share, double gain_share, double noise_share
    ) noexcept nogil:
        cdef double stretch = sums.moments / sums.count / variance_of_levels(self.q)
        self.middle += offset_share * self.spacing * sums.errors / sums.count
        self.spacing *= 1 + gain_share * min(max(stretch, -0.5), 0.5)
        cdef double variance = self.noise**2 + noise_share * (sums.error_squares / sums.count - self.noise**2)
        self.noise = min(max(sqrt(variance), LEAST_NOISE * (self.q - 1)), MOST_NOISE)


cdef inline double variance_of_levels(int q) noexcept nogil:
    return (q * q - 1) / 12.0


cdef inline void add(Sums* sums, double value, double level, double share) noexcept nogil:
    """So much of the value is put down to that level."""
    sums.count += share
    sums.values += share * value
    sums.squares += share * value * value
    sums.errors += share * (value - level)
    sums.moments += share * (value - level) * level
    sums.error_squares += share * (value - level) * (value - level)


cdef inline int nearest_symbol(double value, int q) noexcept nogil:
    return <int>min(max(value + q / 2.0, 0), q - 1)


def fit_levels(const double[::1] ordered, int q, int rounds):
    """For finite values in rising order. None if they do not spread."""
    cdef Py_ssize_t outer = ordered.shape[0] // (2 * max(q, 2))
    if q < 2 or not outer:
        return None
    cdef double low = ordered[outer], high = ordered[ordered.shape[0] - 1 - outer]
    if not 0 < (high - low) / (q - 1) < INFINITY:
        return None
    cdef Levels levels = Levels(q, low / 2 + high / 2, (high - low) / (q - 1), FIRST_NOISE)
    cdef Sums sums
    for _ in range(rounds):
        sums = share_out(levels, ordered)
        if not sums.count:
            return None
        levels.adjust(sums, 1, 1, 1)
    return levels


cdef Sums share_out(Levels levels, const double[::1] values) noexcept:
    """Among the three nearest levels. It also works out their fit."""
    cdef Sums sums = Sums(0, 0, 0, 0, 0, 0)
    cdef double[3] weights
    cdef double value, total, logs = 0, top = (levels.q - 1) / 2.0, sharpness = 0.5 / levels.noise**2
    cdef Py_ssize_t i
    cdef int first, each, count = min(levels.q, 3)
    for i in range(values.shape[0]):
        value, total = (values[i] - levels.middle) / levels.spacing, 0
        if fabs(value) < top + FURTHEST:
            first = min(max(nearest_symbol(value, levels.q) - 1, 0), levels.q - count)
            for each in range(count):
                weights[each] = exp(-min(sharpness * (value + top - first - each)**2, 500))
                total += weights[each]
            for each in range(count):
                add(&sums, value, first + each - top, weights[each] / total)
        logs += log(total + 1e-6 * levels.noise * levels.q)  # A spike is no likelier under any q.
    levels.fit = logs / values.shape[0] - log(levels.q * levels.noise * levels.spacing)
    return sums


@cython.final
cdef class Slicer:
    """The levels were found from the values after the first `skipped`, so they stay as they are until then.

    Each value is judged by those before it alone. So nothing waits, and it does not matter how they are cut.
    """
    cdef readonly Levels levels
    cdef Sums sums
    cdef double slope
    cdef Py_ssize_t until_step

    def __cinit__(self, Levels levels not None, Py_ssize_t skipped):
        self.levels = Levels(levels.q, levels.middle, levels.spacing, levels.noise)
        self.until_step = max(skipped, 0) + STEP_VALUES

    def likelihoods(self, const double[::1] values):
        records = blank(values.shape[0] * LIKELIHOOD_BYTES)
        cdef Likelihood* target = <Likelihood*>inside(records)
        cdef Py_ssize_t i
        with nogil:
            for i in range(values.shape[0]):
                target[i] = self.judge((values[i] - self.levels.middle) / self.levels.spacing)
                self.until_step -= 1
                if not self.until_step:
                    self.step()
        return records

    cdef inline Likelihood judge(self, double value) noexcept nogil:
        """The cost of a level grows with the square of its distance. An infinite value is a sure one."""
        if isnan(value):
            return erasure()
        cdef int q = self.levels.q, symbol = nearest_symbol(value, q)
        cdef double level = symbol - (q - 1) / 2.0
        cdef int side = -1 if symbol == q - 1 or (symbol and value < level) else 1
        cdef double bits = (0.5 - side * (value - level)) * BITS_PER_NAT / self.levels.noise**2
        cdef Likelihood received = Likelihood(TAG, symbol, symbol + side, cost_of_bits(bits), NEVER, NEVER)
        cdef double doubt = ODDS[received.runner_up_cost] / (1 + ODDS[received.runner_up_cost])
        if self.until_step <= STEP_VALUES and fabs(value - level) < FURTHEST:
            add(&self.sums, value, level, 1 - doubt)
            add(&self.sums, value, level + side, doubt)
        return received

    cdef void step(self) noexcept nogil:
        """It also learns the slope of the offset, so that it does not lag behind a steady drift."""
        cdef Sums sums = self.sums
        self.sums, self.until_step = Sums(0, 0, 0, 0, 0, 0), STEP_VALUES
        if 2 * sums.count < STEP_VALUES:
            return
        cdef double variance = sums.squares / sums.count - (sums.values / sums.count)**2
        if 1 / STEADY < variance / (variance_of_levels(self.levels.q) + self.levels.noise**2) < STEADY:
            self.slope += SLOPE_STEP * self.levels.spacing * sums.errors / sums.count
            self.levels.middle += self.slope
            self.levels.adjust(sums, OFFSET_STEP, GAIN_STEP, NOISE_STEP)


def may_be_a_stream(const double[::1] values):
    """A stream's values are unrelated to each other, lie alike on both sides, and have no long tails."""
    cdef double mean, spread, count, shift, error, before, skew, kurtosis, changes, squares
    cdef Py_ssize_t i
    if not guess_scale(values, &mean, &spread):
        return False
    for _ in range(2):
        count = shift = squares = skew = kurtosis = changes = before = 0
        for i in range(values.shape[0]):
            error = (values[i] - mean) / spread
            if fabs(error) < 4:  # Spikes are left out.
                count, shift, squares = count + 1, shift + error, squares + error * error
                skew, kurtosis = skew + error * error * error, kurtosis + (error * error) * (error * error)
                changes, before = changes + (error - before) * (error - before), error
        if 3 * count <= 2 * values.shape[0] or not squares / count > (shift / count)**2:
            return False
        mean, spread = mean + spread * shift / count, spread * sqrt(squares / count - (shift / count)**2)
    # Chance moves each figure by about this much. Plain noise has a kurtosis of 3, and two sharp levels of 1.
    cdef double slack = 6 / sqrt(count), variance = squares / count
    return (
        fabs(changes / squares - 2) < 0.8 + slack
        and fabs(skew / count) < (0.1 + slack) * variance * sqrt(variance)
        and kurtosis / count < 2.5 * variance**2
    )


cdef bint guess_scale(const double[::1] values, double* mean, double* spread) noexcept:
    """From a few finite values, without their greatest and least, so that no spike can mislead it."""
    cdef double[PROBES] ordered
    cdef double value
    cdef int probe, place, count = 0
    for probe in range(PROBES if values.shape[0] else 0):
        value, place = values[probe * values.shape[0] // PROBES], count
        if isfinite(value):
            while place and ordered[place - 1] > value:
                ordered[place], place = ordered[place - 1], place - 1
            ordered[place], count = value, count + 1
    if count < PROBES // 2:
        return False
    cdef double low = ordered[count // 8], high = ordered[count - 1 - count // 8]
    mean[0], spread[0] = low / 2 + high / 2, high / 2 - low / 2
    return spread[0] > 0
