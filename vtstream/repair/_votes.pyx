"""What several noisy copies say together about each symbol of the sequence that they are copies of.

It starts from one copy as a *draft*. A forward and a backward pass over each copy give the chance of that
copy, summed over all the ways in which it may have slipped. Joining the two passes at one place, with the
draft changed there, gives the chance under that change too:

    forward --------> [ another symbol | no symbol | one more symbol ] <-------- backward

The copies' votes on each change are multiplied. The changes that win are made, and the passes run again,
until the draft is nearly steady. The last votes are the likelihoods. So even two copies help: where they
differ, the place is known.

Only a band of places in a copy is followed. Its chances are relative to those of a random copy.
"""

cimport cython
from libc.math cimport log2f
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy, memset

from vtstream.formats._likelihoods cimport (
    EVEN_EXTRA, LIKELIHOOD_BYTES, ODDS, Likelihood, Shares, cost_of, erasure, likelihood_from,
    shares_of,
)
from vtstream.native.helpers cimport blank, inside


cpdef enum:
    LONGEST_DRAFT = 2048
    MOST_COPIES = 12

cdef enum:
    BAND = 24
    LEG = 4  # steps, after which the band is scaled, and moved by up to so many places
    ROW = BAND + 2 * LEG  # a band with zeros on both sides
    STEPS = LONGEST_DRAFT * 5 // 4  # A draft may grow.
    PLACES = 2 * STEPS + 3 * BAND  # that the band can reach
    MOST_ROUNDS = 5
    APART = 2  # Changes that are no further apart may mend the same fault, so only the best is made.
    STEADY = 40  # A draft is steady once no more than one symbol in so many would change.
    LOST_BITS = 24  # A copy that has fallen so far behind its best is of something else from there on.

# A doubtful symbol is better kept than dropped, since its likelihoods can say that it is doubtful.
cdef float KEEPING = 2
cdef float WINNING = 1.2  # the odds at which a change is made
cdef float NEGLIGIBLE = 3e-4  # of the chance of a place
cdef float LEAST_CHANCE = 1e-9  # No place is ever ruled out, so that a lost track can be found again.
cdef float MEMORY = 0.7  # the weight of the rates so far, against those of the latest pass


cdef struct Rates:
    float insertions, deletions, substitutions


cdef struct Copy:
    # By place: the weight of any symbol, and what the likeliest and the runner-up get beside that.
    float[PLACES] any_weight, best_weight, runner_up_weight
    int32_t[PLACES] best, runner_up
    int length
    int start, stop  # the steps of the draft that it is a copy of
    int32_t[STEPS + 1] places  # the likeliest, before each step


cdef struct Ballot:
    # The odds of the changes at one step, against the draft as it is.
    float removal
    float* changes  # by symbol
    float* additions  # before this step's symbol


@cython.final
cdef class Votes:
    """It learns the channel's rates as it goes, and serves one thread."""
    cdef int q, length, count
    cdef Rates rates, counts
    cdef uint8_t[STEPS] draft
    cdef Copy[MOST_COPIES] copies
    cdef Ballot[STEPS] ballots
    cdef bytes memory
    cdef float[STEPS + 1][ROW] forward
    cdef float[STEPS + 1] scales
    cdef int[STEPS + 1] bases  # the place at which each step's band begins

    def __cinit__(self, int q):
        if not 2 <= q <= 256:
            raise ValueError("q must be from 2 to 256")
        self.q, self.rates, self.memory = q, Rates(0.03, 0.03, 0.03), blank(2 * STEPS * q * sizeof(float))
        cdef int step
        for step in range(STEPS):
            self.ballots[step].changes = <float*>inside(self.memory) + 2 * q * step
            self.ballots[step].additions = self.ballots[step].changes + q

    def combine(self, const uint8_t[::1] draft, list copies not None):
        """Each copy is some likelihoods, and the step of the draft at which they begin.

        Returns the likelihoods of the sequence, and for each copy the step at which it begins, and how many
        of its symbols lie before each step from there to where it ends or stops matching.
        """
        if draft.shape[0] > LONGEST_DRAFT or len(copies) > MOST_COPIES:
            raise ValueError("the draft is too long, or the copies too many")
        self.length, self.count = draft.shape[0], len(copies)
        cdef int number, step
        for step in range(self.length):
            self.draft[step] = draft[step] if draft[step] < self.q else 0
        for number, (records, start) in enumerate(copies):
            self.load(&self.copies[number], records, min(max(start, 0), self.length))
        with nogil:
            self.take_votes()
            for number in range(MOST_ROUNDS):
                if not self.mend_draft(self.length // STEADY if number else 0):
                    break
                self.take_votes()
        cdef Copy* copy
        tracks = []
        for number in range(self.count):
            copy = &self.copies[number]
            places = (<char*>&copy.places[copy.start])[: 4 * (copy.stop - copy.start + 1)]
            tracks.append((copy.start, memoryview(places).cast("i")))
        return self.likelihoods(), tracks

    cdef load(self, Copy* copy, const uint8_t[::1] records, int start):
        """Its first symbol gets the place BAND. Outside the copy, all symbols are alike."""
        cdef float stray = self.stray(), faithful = self.q * (1 - stray)
        cdef const Likelihood* received = <const Likelihood*>&records[0]
        cdef Likelihood here
        cdef Shares shares
        cdef int place
        copy.start, copy.length = start, min(records.shape[0] // LIKELIHOOD_BYTES, <Py_ssize_t>PLACES)
        for place in range(PLACES):
            here = received[place - BAND] if 0 <= place - BAND < copy.length else erasure()
            shares = shares_of(&here, self.q)
            copy.best[place], copy.runner_up[place] = here.symbol % self.q, here.runner_up % self.q
            copy.any_weight[place] = stray + faithful * shares.each
            copy.best_weight[place] = faithful * shares.best
            copy.runner_up_weight[place] = faithful * shares.runner_up

    cdef inline float stray(self) noexcept nogil:
        """The chance that a symbol is drawn anew, which may give the same."""
        return self.rates.substitutions * self.q / (self.q - 1)

    cdef void take_votes(self) noexcept nogil:
        cdef int step, symbol, number, steps = 0, voters = 0
        for step in range(self.length):
            self.ballots[step].removal = self.q  # There are q times fewer sequences that are one shorter.
            for symbol in range(self.q):
                self.ballots[step].changes[symbol] = 1
                self.ballots[step].additions[symbol] = <float>1 / self.q
        self.counts = Rates(0, 0, 0)
        for number in range(self.count):
            self.pass_forward(&self.copies[number])
            self.pass_backward(&self.copies[number])
            steps += self.copies[number].stop - self.copies[number].start
            voters += 2 * (self.copies[number].stop - self.copies[number].start) > self.length
        if voters > 1:
            self.learn(steps, voters == 2)

    cdef void learn(self, int steps, bint is_pair) noexcept nogil:
        """Two copies cannot tell an insertion in one from a deletion in the other."""
        cdef Rates counts = self.counts
        if is_pair:
            counts.insertions = counts.deletions = (counts.insertions + counts.deletions) / 2
        self.rates.insertions = learned(self.rates.insertions, counts.insertions / steps)
        self.rates.deletions = learned(self.rates.deletions, counts.deletions / steps)
        self.rates.substitutions = learned(self.rates.substitutions, counts.substitutions / steps)

    cdef void pass_forward(self, Copy* copy) noexcept nogil:
        """It also finds where the copy stops."""
        cdef float[ROW] after
        cdef float[BAND] keeping, weights
        cdef float total, centre, bits = 0, best_bits = 0
        cdef float kept = 1 - self.rates.insertions - self.rates.deletions, deleted = self.rates.deletions
        cdef float* band = self.forward[copy.start] + LEG
        cdef Py_ssize_t step, k, move, base = BAND - BAND // 2
        memset(after, 0, sizeof(after))
        for k in range(BAND):
            band[k] = 0.3 / (1 + (k - BAND // 2) * (k - BAND // 2))
        copy.stop, self.bases[copy.start] = copy.start, base
        for step in range(copy.start, self.length):
            self.weigh(copy, band, step, keeping, weights)
            for k in range(BAND):
                after[LEG + k] = kept * keeping[k] * weights[k] + deleted * band[k + 1]
            move, self.scales[step] = 0, 1
            if step % LEG == LEG - 1:
                total, centre = 1e-30, 0
                for k in range(BAND):
                    total, centre = total + after[LEG + k], centre + (k - BAND // 2) * after[LEG + k]
                move = min(max(<int>(centre / total), -LEG), <int>LEG)
                self.scales[step], bits = 1 / total, bits + log2f(total)
                if bits > best_bits + 0.01:
                    copy.stop, best_bits = step + 1, bits
                if bits < best_bits - LOST_BITS or base > copy.length + BAND:
                    return
            band, base = self.forward[step + 1] + LEG, base + 1 + move
            self.bases[step + 1] = base
            for k in range(BAND):
                band[k] = after[LEG + k + move] * self.scales[step] + LEAST_CHANCE
        copy.stop = self.length

    cdef inline void weigh(
        self, const Copy* copy, const float* band, int step, float* keeping, float* weights
    ) noexcept nogil:
        """By place: the chance of being about to keep this step's symbol there, and how well that fits."""
        cdef float best, runner_up, inserted = self.rates.insertions
        cdef Py_ssize_t k, base = self.bases[step]
        cdef int symbol = self.draft[step]
        for k in range(BAND):
            keeping[k] = band[k] + inserted * (band[k - 1] + inserted * band[k - 2])
        for k in range(BAND):
            best, runner_up = copy.best_weight[base + k], copy.runner_up_weight[base + k]
            best = best if copy.best[base + k] == symbol else 0
            runner_up = runner_up if copy.runner_up[base + k] == symbol else 0
            weights[k] = copy.any_weight[base + k] + best + runner_up

    cdef void pass_backward(self, Copy* copy) noexcept nogil:
        cdef float[3][ROW] rows
        cdef float* before = rows[0] + LEG  # the chances from each place on, before this step
        cdef float* after = rows[1] + LEG  # and after it, from one place further
        cdef float* onward = rows[2] + LEG
        cdef float[BAND] keeping, weights
        cdef float inserted = self.rates.insertions, deleted = self.rates.deletions
        cdef float kept = 1 - inserted - deleted
        cdef float* band = self.forward[copy.stop] + LEG
        cdef float least, deletions = self.counts.deletions
        cdef Py_ssize_t step, k, move, peak = 0
        memset(rows, 0, sizeof(rows))
        for k in range(BAND):
            before[k], peak = 1, k if band[k] > band[peak] else peak
        copy.places[copy.stop] = self.bases[copy.stop] + peak - BAND
        for step in range(copy.stop - 1, copy.start - 1, -1):
            band, move = self.forward[step] + LEG, self.bases[step + 1] - self.bases[step] - 1
            least = LEAST_CHANCE if step % LEG == LEG - 1 else 0
            self.weigh(copy, band, step, keeping, weights)
            for k in range(BAND):
                after[k] = (before[k - move] + least) * self.scales[step]
            for k in range(BAND):
                onward[k] = kept * weights[k] * after[k]
            for k in range(BAND):
                before[k] = onward[k] + inserted * (onward[k + 1] + inserted * onward[k + 2])
                before[k] += deleted * after[k - 1]
            self.vote(copy, step, keeping, before, after)
        # The drift is the insertions less the deletions.
        self.counts.insertions += self.counts.deletions - deletions
        self.counts.insertions += copy.places[copy.stop] - copy.places[copy.start] - (copy.stop - copy.start)

    cdef inline void vote(
        self, Copy* copy, int step, const float* keeping, const float* before, const float* after
    ) noexcept nogil:
        cdef float[256] changes, additions
        cdef float[BAND] chances
        cdef const float* band = self.forward[step] + LEG
        cdef float deleted = self.rates.deletions, kept = 1 - self.rates.insertions - deleted
        cdef float total = 1e-20, removal = 0, any_change = 0, any_addition = 0, all_kept = 0
        cdef float change, addition
        cdef Py_ssize_t k, place, symbol, peak = 0
        for k in range(BAND):
            chances[k] = keeping[k] * (after[k] + before[k + 1] + after[k - 1])
        for symbol in range(self.q):
            changes[symbol] = additions[symbol] = 0
        for k in range(BAND):
            if chances[k] * self.q > NEGLIGIBLE:
                place = self.bases[step] + k
                change, addition = keeping[k] * after[k], keeping[k] * before[k + 1]
                peak = k if band[k] * before[k] > band[peak] * before[peak] else peak
                total += band[k] * before[k]
                removal += band[k] * after[k - 1]
                all_kept += change
                any_change += change * copy.any_weight[place]
                any_addition += addition * copy.any_weight[place]
                changes[copy.best[place]] += change * copy.best_weight[place]
                additions[copy.best[place]] += addition * copy.best_weight[place]
                changes[copy.runner_up[place]] += change * copy.runner_up_weight[place]
                additions[copy.runner_up[place]] += addition * copy.runner_up_weight[place]
        copy.places[step] = self.bases[step] + peak - BAND
        if not total > NEGLIGIBLE:
            return
        cdef Ballot* ballot = &self.ballots[step]
        total = 1 / total
        ballot.removal *= bounded(removal * total)
        for symbol in range(self.q):
            change = kept * (any_change + changes[symbol]) + deleted * removal
            ballot.changes[symbol] *= bounded(change * total)
            ballot.additions[symbol] *= bounded(kept * (any_addition + additions[symbol]) * total + deleted)
        self.counts.deletions += deleted * removal * total
        self.counts.substitutions += kept * self.rates.substitutions * all_kept * total

    cdef bint mend_draft(self, int few) noexcept nogil:
        """Make the changes that win, unless they are no more than a `few`."""
        cdef float[STEPS] odds
        cdef int[STEPS] choices  # -1 for a removal, a symbol for a change, and q more for an addition
        cdef int[STEPS + 1] moved
        cdef uint8_t[STEPS + 2] mended
        cdef bint[STEPS] is_best
        cdef int step, other, number, run_end = 0, length = 0, made = 0
        cdef bint wins
        for step in range(self.length):
            odds[step] = self.best_change(step, &choices[step])
            is_best[step] = odds[step] > WINNING
        for step in range(self.length):
            # A change at the start of a run may stand for one at its end, so its rivals reach beyond that.
            while run_end < self.length and self.draft[run_end] == self.draft[step]:
                run_end += 1
            for other in range(step + 1, min(run_end + APART, self.length) if odds[step] > WINNING else 0):
                is_best[step if odds[other] > odds[step] else other] = False
        for step in range(self.length):
            wins, moved[step] = is_best[step] and length + self.length - step < STEPS, length
            made += wins
            if wins and choices[step] >= 0:
                mended[length], length = choices[step] % self.q, length + 1
            if not wins or choices[step] >= self.q:
                mended[length], length = self.draft[step], length + 1
        if made <= few:
            return False
        moved[self.length], self.length = length, length
        memcpy(self.draft, mended, length)
        for number in range(self.count):
            self.copies[number].start = moved[self.copies[number].start]
        return True

    cdef inline float best_change(self, int step, int* choice) noexcept nogil:
        """Within a run of one symbol, all places give the same sequence. So only its first place counts."""
        cdef Ballot ballot = self.ballots[step]
        cdef int symbol, previous = self.draft[step - 1] if step else -1
        cdef float best = ballot.removal / KEEPING if self.draft[step] != previous else 0
        choice[0] = -1
        for symbol in range(self.q):
            if ballot.changes[symbol] > best and symbol != self.draft[step]:
                best, choice[0] = ballot.changes[symbol], symbol
            if ballot.additions[symbol] * KEEPING > best and symbol != previous:
                best, choice[0] = ballot.additions[symbol] * KEEPING, self.q + symbol
        return best

    cdef bytes likelihoods(self):
        records = blank(self.length * LIKELIHOOD_BYTES)
        cdef Likelihood* target = <Likelihood*>inside(records)
        cdef int step
        for step in range(self.length):
            target[step] = likelihood_from(self.ballots[step].changes, self.q)
            if not step or self.draft[step] != self.draft[step - 1]:
                target[step].extra_cost = cost_of(self.ballots[step].removal * ODDS[EVEN_EXTRA])
        return records


cdef inline float bounded(float odds) noexcept nogil:
    """So that the product of all copies' votes fits a float."""
    return min(max(odds, <float>1e-3), <float>1e3)


cdef inline float learned(float rate, float counted) noexcept nogil:
    """No kind of edit is ever ruled out, and no copy is of use beyond the upper bound."""
    rate = MEMORY * rate + (1 - MEMORY) * counted
    return min(rate, <float>0.25) if rate > 0.002 else 0.002
