"""Counts the edits between what was sent and what was received, without the bias of the fewest edits.

The fewest edits are too few, since two that lie close together often look like one. So every alignment
counts, weighted by its chance under the current rates (a forward and a backward pass), and the counts give
better rates for the next round. An edit is likelier after one of its kind, so that has a chance of its own.
"""

from libc.stdint cimport uint8_t
from libc.string cimport memset

from vtstream.native.helpers cimport floor_log2, inside


cdef enum:
    MOST_SLIP = 127
    LONGEST = 400
    MOST_BITS = 1000  # of a word, whose chance must still fit a double
    # What a step does. All but an insertion take a symbol of the word. The state is the last step.
    INSERT = 0
    DELETE = 1
    CHANGE = 2
    KEEP = 3
    STEPS = 4

ctypedef double Cell[STEPS]

cdef double NEGLIGIBLE = 1e-12  # Cells that fewer of the alignments pass are dropped, which is nearly all.


def count_edits(list pairs not None, int n, int q, int slip, list chances not None):
    """The expected steps after each step, and the expected edits of each kind at each place in the word.

    Each pair is a word of n symbols below q, a read, and where in it the word begins, give or take `slip`.
    `chances` has a row for each step, with the chance of each step after it: an insertion, a deletion, a
    substitution, no edit.
    """
    cdef double[STEPS][STEPS] chance = chances, counts
    cdef double[LONGEST][STEPS] along
    if not 2 <= q <= 256 or n * (floor_log2(q - 1) + 1) > MOST_BITS:
        raise ValueError("the words are beyond the limit")
    slip = min(max(slip, 0), <int>MOST_SLIP)
    cdef int width = 2 * slip + 1
    cdef bytes word, read, memory = bytes((LONGEST + 1) * (width + 1) * sizeof(Cell))
    cdef Cell* forward = <Cell*>inside(memory)
    cdef int begin
    memset(counts, 0, sizeof(counts))
    memset(along, 0, sizeof(along))
    for word, read, begin in pairs:
        if word is None or read is None or not 0 < len(word) == n <= LONGEST or abs(begin) >> 24:
            raise ValueError("the words must have one length, within the limit")
        add_pair(word, n, q, read, len(read), begin - slip, width, chance, forward, counts, along)
    return counts, [[along[place][step] for place in range(n)] for step in range(KEEP)]


cdef inline double fit(int step, int q, int sent, const uint8_t* read, int length, int at) noexcept:
    """How much likelier the step makes the read's symbol than chance does. Around a word, all is chance."""
    if step == DELETE:
        return 1
    if not 0 <= at < length:
        return 0
    if step == INSERT or read[at] >= q:
        return 1
    return q * (read[at] == sent) if step == KEEP else q / (q - 1.0) * (read[at] != sent)


cdef void add_pair(
    const uint8_t* word, int n, int q, const uint8_t* read, int length, int first, int width,
    double[STEPS][STEPS] chance, Cell* forward, double[STEPS][STEPS] counts, double[LONGEST][STEPS] along,
) noexcept:
    """The cell at (place, shift) has taken `place` symbols of the word, and `shift` more of the read."""
    cdef Cell[2][2 * MOST_SLIP + 3] backward  # for two places in turn, with an empty cell at each end
    cdef double total = 0, weight, onward, share
    cdef int place, shift, state, step, at
    cdef double* here
    for place in range(n + 1):
        for shift in range(width):
            here, at = &forward[place * width + shift][0], first + place + shift
            for step in range(STEPS):
                here[step] = place == 0 and step == KEEP and 0 <= at <= length
                if step == INSERT and 0 < place < n and shift:
                    weight = arriving(forward[place * width + shift - 1], chance, step)
                    here[step] = weight * fit(step, q, 0, read, length, at - 1)
                elif step != INSERT and place and shift + (step == DELETE) < width:
                    weight = arriving(forward[(place - 1) * width + shift + (step == DELETE)], chance, step)
                    here[step] = weight * fit(step, q, word[place - 1], read, length, at - 1)
                total += here[step] if place == n else 0
    for place in range(n, -1, -1):
        for state in range(STEPS):
            backward[place % 2][0][state] = backward[place % 2][width + 1][state] = 0
        for shift in range(width - 1, -1, -1):
            here, at, share = &backward[place % 2][shift + 1][0], first + place + shift, 0
            for state in range(STEPS):
                here[state] = 1 / total if place == n and total > 0 else 0
            for step in range(place == 0, STEPS if place < n else 0):
                if step == INSERT:
                    onward = backward[place % 2][shift + 2][step]
                else:
                    onward = backward[1 - place % 2][shift + (step != DELETE)][step]
                if not onward:
                    continue
                onward *= fit(step, q, word[place], read, length, at)
                for state in range(STEPS):
                    weight = chance[state][step] * onward
                    here[state] += weight
                    weight *= forward[place * width + shift][state]
                    counts[state][step] += weight
                    along[place][step] += weight
                    share += weight
            if place < n and share < NEGLIGIBLE:
                memset(here, 0, sizeof(Cell))


cdef inline double arriving(const double* cell, double[STEPS][STEPS] chance, int step) noexcept:
    cdef double total = 0
    cdef int state
    for state in range(STEPS):
        total += cell[state] * chance[state][step]
    return total
