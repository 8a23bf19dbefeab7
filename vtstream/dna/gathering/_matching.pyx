"""Tells whether a read comes from one of some known oligos, however noisy it is, and on either strand.

Whitening makes oligos look random, so a short stretch of one, a *seed*, nearly names it. Evenly spaced seeds
of every oligo go into a hash table. A read looks up each of its own, and where one is found, the two are
aligned outwards from it. That either soon falls behind, or reaches a score that chance does not.
"""

cimport cython
from libc.math cimport ceil, log
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from vtstream.formats._reads cimport Read
from vtstream.frame._codec cimport Window
from vtstream.native.bases cimport Kmer, followed_by, hash_of_both_strands
from vtstream.native.helpers cimport (
    blank, floor_log2, inside, load_big, pack_octets, prefetch, unpack_octets
)
from vtstream.native.myers cimport Column, advance, first_column
from vtstream.repair._align cimport base_at


cdef enum:
    LONGEST_OLIGO = 512
    SHORTEST_SEED = 8  # bases
    LONGEST_SEED = 16
    NUMBER_BITS = 25  # an entry is a seed's number plus one, below a few bits of its hash
    MOST_PROBES = 16  # bounds the work for a seed that is very common
    AT_ONCE = 16  # look-ups whose cache misses overlap
    # With these scores, reads with 25 % errors still gain, and one random read in 10^5 reaches CONVINCING.
    # An alignment ends once it has fallen GIVE_UP behind its best, or has covered REACH bases.
    MATCH = 2
    EDIT = -3
    CONVINCING = 50
    GIVE_UP = 18
    REACH = 64
    BAND = 8  # the most by which insertions may put the read ahead


def pack(bytes words not None, int n):
    """Oligos that follow each other, as symbols 0 to 3, in the form that a Matcher takes."""
    cdef uint8_t[LONGEST_OLIGO + 32] word
    cdef Py_ssize_t i, size = packed_size(n), count = len(words) // n
    cdef bytes packed = blank(count * size + 32)
    memset(word, 0, sizeof(word))
    for i in range(count):
        memcpy(word, inside(words) + i * n, n)
        pack_octets(word, size // 2, 2, inside(packed) + i * size)
    return packed[: count * size]


cdef Py_ssize_t packed_size(int n) except -1:
    if not 2 * LONGEST_SEED <= n <= LONGEST_OLIGO:
        raise ValueError("the oligos are beyond the limits")
    return (n + 7) // 8 * 2


cdef struct Placement:
    uint32_t seed_number
    bint reverse
    int begin  # of the oligo, on that strand of the read


@cython.final
cdef class Matcher:
    """Each oligo gets up to so many `seeds`. They are so long that a look-up meets `load` by chance."""
    cdef readonly int seed_length, seeds_per_oligo
    cdef int n, spacing, size, bits
    cdef bytes packed
    cdef const uint8_t* oligos
    cdef uint32_t* table
    cdef Placement latest

    def __cinit__(self, bytes packed not None, int n, int seeds, double load):
        self.n, self.size, self.packed, self.oligos = n, packed_size(n), packed, inside(packed)
        cdef Py_ssize_t i, probe, count = len(packed) // self.size
        seeds = min(seeds, ((1 << NUMBER_BITS) - 1) // max(count, 1))
        self.seeds_per_oligo = min(max(seeds, 2), n - LONGEST_SEED)
        self.spacing = (n - LONGEST_SEED) // (self.seeds_per_oligo - 1)
        count = min(count * self.seeds_per_oligo, (1 << NUMBER_BITS) - 1)
        cdef int length = <int>ceil(log(2.0 * (count + 1) / max(load, 1e-9)) / log(4))
        self.seed_length = min(max(length, <int>SHORTEST_SEED), <int>LONGEST_SEED)
        self.bits = floor_log2(3 * count // 2 + 1) + 1
        self.table = <uint32_t*>calloc((<size_t>1 << self.bits) + MOST_PROBES, sizeof(uint32_t))
        if self.table == NULL:
            raise MemoryError()
        cdef uint64_t[AT_ONCE] hashes
        cdef uint32_t* entry
        with nogil:
            for i in range(count + AT_ONCE):  # Each is entered a few turns after its bucket was asked for.
                entry = self.bucket(hashes[i % AT_ONCE]) if i >= AT_ONCE else NULL
                for probe in range(MOST_PROBES if entry else 0):
                    if not entry[probe]:
                        entry[probe] = tag_of(hashes[i % AT_ONCE]) | (i - AT_ONCE + 1)
                        break
                if i < count:
                    hashes[i % AT_ONCE] = self.hash_of(self.both_strands(self.seed(i)))

    def __dealloc__(self):
        free(self.table)

    def unknown(self, list reads not None):
        """The reads that match no oligo."""
        cdef Read read
        if None in reads:
            raise ValueError("a read is missing")
        return [read for read in reads if not self.finds(Window(inside(read.bases), len(read.bases)))]

    def source_of(self, bytes read not None):
        """The oligo that the read is of, whether it is on the other strand, and about where it begins."""
        cdef uint8_t[LONGEST_OLIGO + 32] word
        cdef uint8_t[LONGEST_OLIGO] packed
        if not self.finds(Window(inside(read), len(read))):
            return None
        memcpy(packed, self.oligo_of(self.latest.seed_number), self.size)
        unpack_octets(packed, self.size // 2, 2, word)
        return word[: self.n], self.latest.reverse, self.latest.begin

    cdef bint finds(self, Window read) noexcept:
        cdef Kmer[AT_ONCE] seeds
        cdef uint64_t[AT_ONCE] hashes
        cdef Kmer seed = Kmer(0, 0)
        cdef Py_ssize_t i, count, end = min(self.seed_length - 1, read.length)
        for i in range(end):
            seed = followed_by(seed, read.symbols[i], self.seed_length)
        while end < read.length:
            count = min(<Py_ssize_t>AT_ONCE, read.length - end)
            for i in range(count):
                seeds[i] = seed = followed_by(seed, read.symbols[end + i], self.seed_length)
                hashes[i] = self.hash_of(seed)
            for i in range(count):
                end += 1
                if self.leads_to_a_match(seeds[i], hashes[i], read, end):
                    return True
        return False

    cdef inline bint leads_to_a_match(self, Kmer seed, uint64_t hashed, Window read, int end) noexcept:
        cdef const uint32_t* entry = self.bucket(hashed)
        cdef uint32_t number
        cdef uint64_t theirs
        cdef int probe
        for probe in range(MOST_PROBES):
            if not entry[probe]:
                break
            if (entry[probe] ^ tag_of(hashed)) >> NUMBER_BITS:
                continue
            number = (entry[probe] & ((1 << NUMBER_BITS) - 1)) - 1
            theirs = self.seed(number)
            if theirs == seed.forward and self.aligns(number, read, False, end - self.seed_length):
                return True
            if theirs == seed.backward and self.aligns(number, read, True, read.length - end):
                return True
        return False

    cdef inline Kmer both_strands(self, uint64_t seed) noexcept nogil:
        """Reverses the complement by swapping ever larger halves, which is quicker than base by base."""
        cdef uint32_t bases = ~seed
        bases = (bases >> 2 & 0x33333333U) | (bases & 0x33333333U) << 2
        bases = (bases >> 4 & 0x0F0F0F0FU) | (bases & 0x0F0F0F0FU) << 4
        bases = (bases >> 8 & 0x00FF00FFU) | (bases & 0x00FF00FFU) << 8
        return Kmer(seed, <uint32_t>(bases >> 16 | bases << 16) >> (32 - 2 * self.seed_length))

    cdef inline uint64_t hash_of(self, Kmer seed) noexcept nogil:
        """Its bucket is fetched into the cache."""
        cdef uint64_t hashed = hash_of_both_strands(seed)
        prefetch(<uint8_t*>self.bucket(hashed), 0, 1)
        return hashed

    cdef inline uint32_t* bucket(self, uint64_t hashed) noexcept nogil:
        return self.table + (hashed >> (64 - self.bits))

    cdef inline const uint8_t* oligo_of(self, uint32_t number) noexcept nogil:
        return self.oligos + <size_t>(number // <uint32_t>self.seeds_per_oligo) * self.size

    cdef inline uint64_t seed(self, uint32_t number) noexcept nogil:
        cdef uint32_t place = number % <uint32_t>self.seeds_per_oligo * self.spacing
        cdef int first = min(<int>place // 4, self.size - 8)  # so that the load stays within the oligo
        return load_big(self.oligo_of(number) + first) << 2 * (place - 4 * first) >> 64 - 2 * self.seed_length

    cdef bint aligns(self, uint32_t number, Window read, bint reverse, int at) noexcept:
        """The seed with this number begins at `at`, on that strand of the read."""
        cdef const uint8_t* oligo = self.oligo_of(number)
        cdef int place = number % self.seeds_per_oligo * self.spacing, length = self.seed_length
        cdef int after = min(self.n - place, <int>read.length - at) - length, score = MATCH * length
        score += gain(oligo, place + length, read, reverse, at + length, 1, after, CONVINCING - score)
        score += gain(oligo, place - 1, read, reverse, at - 1, -1, min(place, at), CONVINCING - score)
        self.latest = Placement(number, reverse, at - place)
        return score >= CONVINCING


cdef inline uint32_t tag_of(uint64_t hashed) noexcept nogil:
    return <uint32_t>(hashed >> 24) << NUMBER_BITS


cdef int gain(
    const uint8_t* oligo, int place, Window read, bint reverse, int at, int step, int count, int enough
) noexcept:
    """The best score for up to `count` bases of each, from `place` and `at` on."""
    cdef uint64_t[4] where = [0, 0, 0, 0]  # the places of each base in the read
    cdef Column column = first_column()
    cdef int i, score = 0, best = 0, seen = 0
    count = min(count, <int>REACH)
    for i in range(count):
        if best >= enough or score < best - GIVE_UP:
            break
        while seen < min(count, i + BAND):
            where[base_at(read, reverse, at + step * seen)] |= <uint64_t>1 << seen
            seen += 1
        advance(&column, where[oligo[place >> 2] >> (6 - 2 * (place & 3)) & 3], 1, 0)
        score += MATCH if column.level >> i & 1 else EDIT
        best, place = max(best, score), place + step
    return best
