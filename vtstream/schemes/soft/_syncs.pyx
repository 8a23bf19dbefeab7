"""Finds the markers of soft frames in input of which nothing is known.

A marker is a sync, which is the same for all codes, and a name. Edit distances are too slow to take
everywhere, so they are taken only where a short stretch of the sync, a *seed*, is unchanged.
"""

from libc.stdint cimport uint8_t, uint64_t

from vtstream.frame._codec cimport Window
from vtstream.native.helpers cimport floor_log2, load_little
from vtstream.schemes.soft._markers cimport LONGEST_PATTERN, Hit, Pattern, best_hit, set_pattern

from vtstream.schemes.soft import sizes


cdef enum:
    SHORT_SEED = 7  # At 25 % errors, four syncs in five keep one.
    LONG_SEED = 14  # Among nothing but bits, a short one is too common.
    ONLY_BITS = 48  # So many zeros and ones in a row are more than a sync for larger alphabets has.


# By the latest bits: 1 if they end in a short seed, plus 2 if they are a long one.
cdef uint8_t[1 << LONG_SEED] SEEDS
cdef bytes SYNC = sizes.SYNC
cdef int bits = 0, at, high
for at in range(len(SYNC)):
    bits = (bits << 1 | SYNC[at]) % (1 << LONG_SEED)
    SEEDS[bits] |= 2 if at + 1 >= LONG_SEED else 0
    for high in range(1 << (LONG_SEED - SHORT_SEED) if SHORT_SEED <= at + 1 <= 40 else 0):
        SEEDS[high << SHORT_SEED | bits % (1 << SHORT_SEED)] |= 1


def find_syncs(const uint8_t[::1] symbols, int largest_q, bint is_open_ended, Py_ssize_t most):
    """Up to so many places where a sync may end, each with its q and its grade."""
    cdef Window window = Window(&symbols[0], symbols.shape[0])
    cdef Pattern[3][3] patterns
    cdef int[3][3] limits = [[2, 5, 9], [1, 4, 11], [1, 3, 7]]  # Chance comes this close once in 10^6 places.
    cdef int size, grade, q, wanted, run = 0, latest = 0
    cdef Py_ssize_t place = -1, tried_until = 0
    cdef Hit hit
    for size in range(3):
        for grade, (length, _) in enumerate(sizes.marker_parts(2 << size)):
            set_pattern(&patterns[size][grade], SYNC, length)
    found = []
    while place + 1 < window.length:
        place = place + 1 if run else next_row_of_bits(window, place + 1)
        latest = (latest << 1 | window.symbols[place] & 1) & ((1 << LONG_SEED) - 1)
        run = (run + 1) * (window.symbols[place] < 2)
        wanted = 2 * (run >= LONG_SEED) | ((SHORT_SEED <= run) & (run < ONLY_BITS))
        if not SEEDS[latest] & wanted or place < tried_until:
            continue
        q = likely_q(window, place + LONGEST_PATTERN, largest_q) if is_open_ended else largest_q
        size, tried_until = min(q >> 2, 2), place + SHORT_SEED
        for grade in range(3):
            hit = best_hit(
                &patterns[size][grade], window, place - patterns[size][grade].length * 5 // 4,
                place + patterns[size][grade].length * 5 // 4, 0,
            )
            if hit.distance <= limits[size][grade]:
                found.append((hit.end, q, grade))
                tried_until = place + LONGEST_PATTERN
        if len(found) >= most:
            break
    return found


cdef inline Py_ssize_t next_row_of_bits(Window window, Py_ssize_t place) noexcept:
    """Where enough zeros and ones for a short seed begin, or else a place near the end."""
    cdef uint64_t others
    while place + 8 < window.length:
        others = load_little(window.symbols + place) & <uint64_t>0xFEFEFEFEFEFEFEFE >> 8 * (8 - SHORT_SEED)
        if not others:
            break
        place += floor_log2(others) // 8 + 1
    return place


cdef int likely_q(Window window, Py_ssize_t start, int largest) noexcept:
    """About half of the symbols lie in the upper half of their alphabet, and few stray beyond it.

    Near the end, the symbols before `start` tell, as the marker may be a stream's last.
    """
    cdef Py_ssize_t place, count, stop = min(start + 256, window.length)
    start = max(stop - 256, 0)
    cdef int q = largest
    while q > 2:
        count = 0
        for place in range(start, stop):
            count += q // 2 <= window.symbols[place] < q
        if 3 * count > stop - start:
            break
        q //= 2
    return q


def name_distances(const uint8_t[::1] symbols, Py_ssize_t start, list names not None):
    """The edit distance of each name from the symbols that begin about there."""
    cdef Window window = Window(&symbols[0], symbols.shape[0])
    cdef Pattern pattern
    cdef bytes name
    distances = []
    for name in names:
        if name is None or not 0 < len(name) <= LONGEST_PATTERN:
            raise ValueError("a name has 1 to 64 symbols")
        set_pattern(&pattern, name, len(name))
        slack = 1 + len(name) // 6
        distances.append(best_hit(&pattern, window, start - slack, start + len(name) + 2 * slack, 0).distance)
    return distances
