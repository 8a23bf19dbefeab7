"""Decides whether the path that the best-first search has found is a frame, or only chance."""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memset

from vtstream.frame._codec cimport BUFFER
from vtstream.frame._edits cimport NO_EDIT, SUBSTITUTION
from vtstream.schemes.running_checks._band cimport RESERVED
from vtstream.schemes.running_checks._best_first cimport IS_BACKWARD, MOST_PLACES, Searcher
from vtstream.schemes.running_checks._costs cimport BIT, in_score


cdef enum:
    FEW_NODES = 1 << 12  # among fewer, chance meetings are too rare to be worth counting
    MISMATCH_RELIEF = 3 * BIT  # an edit of any kind nearby can change how an unchecked symbol reads


cdef inline double chances_to_meet(Searcher searcher) noexcept nogil:
    """The pairs of nodes from both directions that stand at one place of the word."""
    cdef uint32_t[2][MOST_PLACES + 1] counts
    cdef uint32_t index
    cdef double pairs = searcher.count
    if searcher.count < FEW_NODES:
        return pairs
    memset(counts, 0, sizeof(counts))
    for index in range(1, searcher.count):
        counts[searcher.nodes[index].flags // IS_BACKWARD][searcher.nodes[index].sent] += 1
    for index in range(<uint32_t>searcher.place_count):
        pairs += <double>counts[0][index] * counts[1][index]
    return pairs


cdef inline bint is_frame(Searcher searcher, uint32_t forward, uint32_t backward) noexcept nogil:
    """Two of a million nodes may share a state by chance, so weigh the VT code's own symbols too.

    They are part of no running check, and follow from all the others. Those of a wrong word match the
    received ones about half of the time, so each that does is one bit of evidence.
    """
    cdef uint8_t[BUFFER] word
    cdef int i, agree = 0, differ = 0
    searcher.trace(forward, backward)
    if searcher.codec is None:
        return True
    searcher.codec.code.gather(searcher.word, searcher.carried)
    searcher.codec.code.scatter(searcher.carried, word)
    searcher.codec.code.complete(word)
    for i in range(searcher.codec.n):
        if searcher.places[searcher.word_start + i].position.role == RESERVED and searcher.arrived[i]:
            differ += word[i] != searcher.word[i]
            agree += word[i] == searcher.word[i] and (i != 3 or searcher.band.q == 2)  # 3 is fixed
    searcher.path.edits.counts[<int>SUBSTITUTION] += differ
    if not differ:
        return True
    cdef int mismatch = min(searcher.costs.moves[<int>NO_EDIT][<int>SUBSTITUTION] + MISMATCH_RELIEF, -BIT)
    cdef int evidence = (searcher.band.open_checks + agree) * BIT + differ * mismatch
    return evidence >= in_score(chances_to_meet(searcher))
