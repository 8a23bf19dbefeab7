"""Lining reads up: with each other's middles, by Myers' bit-parallel edit distance, and with a word."""

from libc.stdint cimport uint8_t, uint16_t, uint64_t

from vtstream.frame._codec cimport Window
from vtstream.frame._edits cimport DELETION, INSERTION, SUBSTITUTION, Edits, no_edits


cdef enum:
    ARM = 64  # the most bases that are compared on each side of the cut
    SLIP = 48  # how far from the middle of a read the cut may lie, as tails of unequal length move it
    FAR = 999


cdef struct Middle:
    # For each side of a cut and each base, the places where it stands, counted towards the cut.
    uint64_t[2][4] places
    int arm


cdef struct Match:
    int distance
    int cut


cdef inline int base_at(Window read, bint reverse, int place) noexcept nogil:
    """On the read itself, or on its other strand. An unknown base is taken for A."""
    return ~read.symbols[read.length - 1 - place] & 3 if reverse else read.symbols[place] & 3


cdef inline Middle middle_of(Window read, int cut) noexcept nogil:
    cdef Middle middle
    cdef int i
    middle.arm = max(1, min(<int>ARM, min(cut, <int>read.length - cut) * 7 // 8))
    for i in range(4):
        middle.places[0][i] = middle.places[1][i] = 0
    for i in range(middle.arm if 0 < cut < read.length else 0):
        middle.places[0][read.symbols[cut - middle.arm + i] & 3] |= <uint64_t>1 << i
        middle.places[1][read.symbols[cut + middle.arm - 1 - i] & 3] |= <uint64_t>1 << i
    return middle


cdef inline Match match(const Middle* middle, Window read, bint reverse, int limit) noexcept nogil:
    """The cut of the read at which both arms fit best. Beyond `limit` edits, the distance may be FAR."""
    cdef uint8_t[2][2 * SLIP + 1] distances
    cdef int side, step, place, distance, best, length = read.length, last = middle.arm - 1
    cdef int first_cut = max(length // 2 - SLIP, 0), last_cut = min(length // 2 + SLIP, length)
    cdef uint64_t rises, falls, level, up, down
    cdef Match found = Match(FAR, length // 2)
    for side in range(2):
        rises, falls, distance, best, step = ~<uint64_t>0, 0, middle.arm, middle.arm, 1 - 2 * side
        place = min(last_cut + ARM, length) if side else max(first_cut - ARM, 0)
        while True:
            if first_cut <= place <= last_cut:
                distances[side][place - first_cut], best = distance, min(best, distance)
            if place == (first_cut if side else last_cut):
                break
            level = middle.places[side][base_at(read, reverse, place - side)] | falls
            level |= ((level & rises) + rises) ^ rises
            up, down = falls | ~(level | rises), rises & level
            distance += <int>(up >> last & 1) - <int>(down >> last & 1)
            falls, rises = up << 1 & level, down << 1 | ~(up << 1 | level)
            place += step
        if 3 * best > 2 * limit:
            return found
    for place in range(last_cut - first_cut + 1):
        if distances[0][place] + distances[1][place] < found.distance:
            found = Match(distances[0][place] + distances[1][place], first_cut + place)
    return found


cdef inline Edits edits_between(Window word, Window read, uint16_t* table) noexcept nogil:
    """The fewest that turn the word into some part of the read. `table` has a cell for each pair of ends."""
    cdef Py_ssize_t i, j, best = 0, width = read.length + 1
    cdef uint16_t* row = table
    cdef Edits edits = no_edits()
    cdef bint differs
    for j in range(width):
        row[j] = 0
    for i in range(word.length):
        row += width
        row[0] = i + 1
        for j in range(1, width):
            row[j] = min(row[j - 1 - width] + (word.symbols[i] != read.symbols[j - 1]), row[j - width] + 1)
        for j in range(1, width):
            row[j] = min(row[j], row[j - 1] + 1)
    for j in range(width):
        best = j if row[j] <= row[best] else best
    i, j = word.length, best
    while i:
        differs = not j or word.symbols[i - 1] != read.symbols[j - 1]
        if j and row[j] == row[j - 1 - width] + differs:
            edits.counts[<int>SUBSTITUTION] += differs
            i, j, row = i - 1, j - 1, row - width
        elif row[j] == row[j - width] + 1:
            edits.counts[<int>DELETION] += 1
            i, row = i - 1, row - width
        else:
            edits.counts[<int>INSERTION] += 1
            j -= 1
    return edits
