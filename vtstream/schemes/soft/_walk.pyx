"""Goes from one soft frame to the next, and learns the channel on the way.

A frame that was decoded shows where the next one begins. After one that was not, the next marker is looked
for. Without a decoded frame to learn from, the mix of edits is guessed, in up to three ways.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from vtstream.formats._likelihoods cimport LIKELIHOOD_BYTES, Likelihood
from vtstream.frame._codec cimport BUFFER, Window, marker_at
from vtstream.frame._edits cimport DELETION, INSERTION, NO_EDIT, Tally, only
from vtstream.frame._frames cimport Frames
from vtstream.repair._damage cimport Gap, frames_for
from vtstream.schemes.soft._codec cimport SoftCodec
from vtstream.schemes.soft._markers cimport LONGEST_PATTERN, Hit, Pattern, best_hit, set_pattern
from vtstream.schemes.soft._turns cimport Patience, Rates, Turns


cdef enum:
    GUESSES = 3  # all kinds of edit; only substitutions; only insertions and deletions
    LEARN_EVERY = 8  # frames. Counting the edits of one without bias takes one more pass.
    LEARN_FIRST = 2
    FORGET_AFTER = 2  # frames in a row that fail, after which the channel may have changed

# For the scan, which decodes 19 in 20 frames or more at the planned rate, and for the repair of the rest.
cdef Patience[2] PATIENCE = [Patience(24, 2), Patience(100, 10)]
cdef float MEMORY = 0.7  # the weight of the rates so far, against those of the latest frame


@cython.final
cdef class Walker:
    cdef SoftCodec codec
    cdef Turns turns
    cdef Pattern pattern
    cdef Rates rates
    cdef const Likelihood* likelihoods  # of the window's symbols, if the input has any
    cdef bint has_rates, is_thorough, is_wide
    cdef bint is_sure  # whether a frame has just ended at `place`
    cdef int pitch, decoded, misses, convincing, likely
    cdef int64_t place  # no marker that has not been tried begins before this

    def __cinit__(self, SoftCodec codec not None, bint is_wide, bint is_thorough):
        cdef int length = min(codec.marker_length, <int>LONGEST_PATTERN)
        self.codec, self.is_thorough, self.pitch = codec, is_thorough, codec.n + codec.marker_length
        self.is_wide = is_wide
        set_pattern(&self.pattern, codec.marker + codec.marker_length - length, length)
        # Chance comes within the first distance once in 10^6 places, and within the second once in 10^4.
        self.convincing = length * (12 if codec.q == 2 else 22 if codec.q == 4 else 35) // 100
        self.likely = length * (20 if codec.q == 2 else 36 if codec.q == 4 else 50) // 100

    cdef bint take_clean(self, Frames frames, Window window) noexcept nogil:
        """A frame with one insertion or deletion needs only its VT code."""
        cdef uint8_t[BUFFER] word, message
        cdef int64_t begin = self.place + self.codec.marker_length, end = begin + self.codec.n
        cdef const uint8_t* received = window.symbols + begin
        if not marker_at(self.codec, window, self.place):
            return False
        if end <= window.length and self.codec.read_clean(received, message):
            self.place = frames.add_message(begin, only(NO_EDIT), message)
        elif marker_at(self.codec, window, end - 1) and self.codec.code.undo_deletion(received, word) >= 0:
            if self.codec.read_clean(word, message):
                self.place = frames.add_message(begin, only(DELETION), message)
        elif marker_at(self.codec, window, end + 1) and self.codec.code.undo_insertion(received, word) >= 0:
            if self.codec.read_clean(word, message):
                self.place = frames.add_message(begin, only(INSERTION), message)
        self.is_sure |= self.place > begin
        return self.place > begin

    cdef bint find_marker(self, Window window) noexcept nogil:
        """Move to the next likely marker if there is one within a frame's reach, or else past that reach."""
        cdef int64_t stop = self.place + self.pitch * 11 // 8
        cdef Hit hit = best_hit(&self.pattern, window, self.place, stop, self.convincing)
        if hit.distance > self.likely:
            self.place = stop - 2 * self.codec.marker_length
            return False
        # The reach may hold two markers, of which the later is the less damaged.
        stop = hit.end - self.codec.shortest
        cdef Hit earlier = best_hit(&self.pattern, window, self.place, stop, self.convincing)
        hit = earlier if earlier.distance <= self.likely else hit
        self.place = max(hit.end - self.codec.marker_length, self.place)
        return True

    cdef int take_damaged(self, Frames frames, Window window) except -1 nogil:
        cdef int guess, guesses = GUESSES if self.is_thorough or not self.has_rates else 0
        cdef Patience patience = PATIENCE[self.is_thorough]
        if self.turns is None:
            with gil:
                self.turns = Turns(self.codec, self.is_wide)
        self.turns.load(window, self.likelihoods, self.place)
        cdef bint learns = self.decoded < LEARN_FIRST or self.decoded % LEARN_EVERY == 0
        cdef bint found = self.has_rates and self.turns.decode(self.rates, patience, learns)
        # Long junk gets one guess at each marker, and another at the next.
        guesses = min(guesses, 1) if self.misses > GUESSES else guesses
        for guess in range(self.misses, self.misses + guesses):
            if not found:
                found = learns = self.turns.decode(self.guess(window, guess % GUESSES), patience, True)
        if self.likelihoods and guesses > 1 and not found:  # They may be wrong, and the symbols right.
            self.turns.load(window, NULL, self.place)
            found, learns = self.turns.decode(self.guess(window, 0), PATIENCE[0], False), False
        self.is_sure, self.misses = found, 0 if found else self.misses + 1
        if found:
            self.decoded += 1
            if learns:
                self.learn()
            self.place = max(
                frames.add_message(max(self.turns.begin, self.place), &self.turns.edits, self.turns.message),
                self.place + self.pitch // 2,
            )
        else:
            self.place += self.codec.marker_length
            self.has_rates &= self.misses < FORGET_AFTER or self.is_thorough
        return 0

    cdef Rates guess(self, Window window, int number) noexcept nogil:
        """The distance to the next marker shows by how much insertions outnumber deletions."""
        cdef int64_t first = self.place + self.codec.shortest, stop = self.place + self.pitch * 3 // 2
        cdef Hit hit = best_hit(&self.pattern, window, first, stop, self.convincing)
        cdef float drift = <float>(hit.end - self.codec.marker_length - self.place) / self.pitch - 1
        drift = drift - self.turns.announced / self.pitch if hit.distance <= self.likely else 0
        cdef float rest = max(self.turns.usual_rate - abs(drift), self.turns.usual_rate / 8)
        cdef float pairs = rest * (0.3 if number == 0 else 0.02 if number == 1 else 0.48)
        return Rates(pairs + max(drift, 0), pairs + max(-drift, 0), rest - 2 * pairs)

    cdef void learn(self) noexcept nogil:
        cdef Rates counted = self.turns.counted_rates()
        cdef float old = MEMORY if self.has_rates else 0
        self.rates.insertions = old * self.rates.insertions + (1 - old) * counted.insertions
        self.rates.deletions = old * self.rates.deletions + (1 - old) * counted.deletions
        self.rates.substitutions = old * self.rates.substitutions + (1 - old) * counted.substitutions
        self.has_rates = True

    cdef use_likelihoods(self, const uint8_t[::1] records, Window window):
        if records.shape[0] and records.shape[0] < window.length * LIKELIHOOD_BYTES:
            raise ValueError("some symbols have no likelihoods")
        self.likelihoods = <const Likelihood*>&records[0] if records.shape[0] else NULL

    cdef int walk(self, Frames frames, Window window, int64_t stop, int64_t reach) except -1 nogil:
        """Take the frames whose markers begin before `stop`, as long as `reach` symbols lie ahead."""
        while self.place < stop:
            if self.take_clean(frames, window):
                continue
            if self.place + reach > window.length:
                break
            if not (self.is_sure or self.find_marker(window)) or self.place >= stop:
                continue
            if self.place + self.codec.shortest > window.length:
                self.place += self.codec.marker_length
            elif not self.take_clean(frames, window):
                self.take_damaged(frames, window)
        return 0


@cython.final
cdef class SoftScan:
    """The `Walk` over soft frames."""
    cdef Walker walker
    cdef int64_t stop
    cdef readonly int64_t needs_from
    cdef readonly int reach

    def __cinit__(self, SoftCodec codec not None, int64_t start, int64_t stop, bint is_thorough=False):
        # A marker at the edge of two blocks may seem to begin in either, so they overlap a little.
        self.walker, self.stop = Walker(codec, is_thorough, is_thorough), stop + codec.marker_length // 2
        self.needs_from, self.reach = start, 3 * self.walker.pitch + 256

    @property
    def is_done(self):
        return self.needs_from >= self.stop

    @property
    def turns(self):
        return self.walker.turns.turns if self.walker.turns else 0

    def scan(self, const uint8_t[::1] symbols, bint final, Frames frames not None, likelihoods=b""):
        cdef Window window = Window(&symbols[0], symbols.shape[0])
        cdef int64_t reach = 1 if final else self.reach - 128
        frames.begin_window(self.walker.codec, self.needs_from)
        self.walker.place = 0
        self.walker.use_likelihoods(likelihoods, window)
        with nogil:
            self.walker.walk(frames, window, self.stop - self.needs_from, reach)
        self.needs_from += self.walker.place


def repair_gaps(SoftCodec codec not None, Tally seen not None, list gaps not None, bint is_thorough):
    """The frames within the gaps, and the gaps that are left."""
    cdef Frames frames = frames_for(codec, gaps)
    cdef Walker walker = Walker(codec, True, is_thorough)
    cdef Window window
    cdef Py_ssize_t first
    cdef Gap gap
    cdef double symbols = max(seen.frames * codec.n, 1)
    insertions, deletions, substitutions = [count / symbols for count in seen.edits]
    left = []
    for gap in gaps:
        first, window = frames.count, gap.window()
        window.length = min(window.length, gap.stop + 2 * codec.marker_length)
        walker.use_likelihoods(gap.likelihoods, window)
        walker.rates, walker.has_rates = Rates(insertions, deletions, substitutions), seen.frames > seen.clean
        walker.place, walker.is_sure, walker.misses, walker.decoded = gap.start, True, 0, 0
        with nogil:
            walker.walk(frames, window, gap.stop - codec.shortest + 1, 1)
        left += gap.without(frames, first)
    return frames, left
