"""What each move of the best-first search costs, learned from the edits of the frames repaired so far."""

from libc.math cimport log2, lround, sqrt

from vtstream.frame._edits cimport DELETION, INSERTION, KINDS, NO_EDIT, SUBSTITUTION, Tally


cdef enum:
    BIT = 64  # scores count in this fraction of a bit
    # A move's chance depends on what came before: an edit of some kind, NO_EDIT, or this.
    INSERTION_BEFORE_LAST = KINDS + 1
    CONTEXTS = KINDS + 2
    PRIOR_EDITS = 6  # what the expectations below count for, against the edits seen


cdef struct Costs:
    int[CONTEXTS][KINDS + 1] moves  # the logarithm of each move's chance
    double drift  # how much longer a word arrives, on average
    double spread  # and the standard deviation of that


cdef inline int in_score(double ratio) noexcept nogil:
    return lround(BIT * log2(ratio))


cdef inline double rate_for(int strength) noexcept nogil:
    """About the error rate that a strength is chosen for. It grows as the square, for every q."""
    return (strength / 140.0) * (strength / 140.0)


cdef inline Costs learn_costs(Tally seen, double symbols, int n, int strength) noexcept nogil:
    """`seen` holds the edits in so many symbols. With none, expect equal thirds in short runs."""
    cdef double expected = rate_for(strength), weight = symbols + PRIOR_EDITS / expected
    cdef double[KINDS] starts, goes_on, chances
    cdef double edits = 0, slips = 0, spaced = share(seen.spaced, seen.counts[<int>INSERTION])
    cdef int kind, context
    cdef Costs costs
    for kind in range(KINDS):
        starts[kind] = seen.counts[kind] - seen.continued[kind] - (seen.spaced if kind == INSERTION else 0)
        # The floor keeps a kind that has not been seen within reach.
        starts[kind] = min(max((starts[kind] + PRIOR_EDITS / 3.0) / weight, expected / 64), 0.2)
        goes_on[kind] = share(seen.continued[kind], seen.counts[kind])
        edits += seen.counts[kind]
        if kind != SUBSTITUTION:
            slips += (seen.counts[kind] + PRIOR_EDITS / 3.0) / weight
    for context in range(CONTEXTS):
        for kind in range(KINDS):
            chances[kind] = starts[kind]
            if context == kind or (context == INSERTION_BEFORE_LAST and kind == INSERTION):
                chances[kind] = max(starts[kind], goes_on[kind] if context == kind else spaced)
            costs.moves[context][kind] = in_score(chances[kind])
        costs.moves[context][<int>NO_EDIT] = in_score(max(1 - chances[0] - chances[1] - chances[2], 0.1))
    costs.drift = n * (seen.counts[<int>INSERTION] - seen.counts[<int>DELETION]) / weight
    # Runs widen the spread, and so does doubt about the mix, until many edits have been seen.
    spaced = max(spaced, goes_on[<int>INSERTION], goes_on[<int>DELETION])
    costs.spread = sqrt(n * slips * (1 + spaced) / (1 - spaced) + 2 * (n * slips) ** 2 / (2 + edits))
    return costs


cdef inline double share(double part, double whole) noexcept nogil:
    """Of edits that a further one follows: one in eight, until some are seen."""
    return min((part + 1) / (whole + 8), 0.9)
