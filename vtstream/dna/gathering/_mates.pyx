"""Joins the two reads of a pair where they overlap, so that together they span an oligo.

Mates share a name, and may be any distance apart: all first mates often come before any second one. So a
read waits, packed, in a hash table by its key. Only a few copies of an oligo are let in, which makes the
memory grow with the stored file and not with the coverage.
"""

cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from vtstream.formats._reads cimport NAMED, Read, new_read
from vtstream.formats._symbols cimport UNKNOWN
from vtstream.frame._codec cimport Window
from vtstream.native.bases cimport write_other_strand
from vtstream.native.helpers cimport inside, load_little, pack_octets, resized, splitmix, unpack_octets


cpdef enum:
    SHORTEST_MATE = 32
    LONGEST_MATE = 304
    MOST_WAITING = 1 << 22

cdef enum:
    PACKED = LONGEST_MATE >> 2  # bytes
    MOST_NAMELESS = 1 << 17  # they are paired by their numbers, and any junk has such
    MOST_COPIES = 8
    COUNTERS = 1 << 22
    LEAST_GAIN = 4  # bases by which a joined read must be longer than either mate
    # An overlap's score is in bits of evidence.
    MATCH = 2
    MISMATCH = -5
    CONVINCING = 12
    HOPELESS = -20


cdef struct Waiting:
    uint64_t key
    uint32_t following  # in its bucket, or among the free places; a place plus one
    uint32_t counter
    int file
    uint16_t length
    uint8_t[PACKED] packed


@cython.final
cdef class Mates:
    """At most `limit` reads wait."""
    cdef public Py_ssize_t limit
    cdef readonly Py_ssize_t count, turned_away
    cdef Waiting* places
    cdef uint32_t* buckets
    cdef uint8_t* copies  # by a hash of a read's middle
    cdef uint32_t capacity, used, first_free, next_bucket

    def __cinit__(self):
        self.limit = MOST_WAITING

    def __dealloc__(self):
        free(self.places)
        free(self.buckets)
        free(self.copies)

    def pair(self, list reads not None):
        """The joined pairs, and the reads that neither joined nor wait."""
        cdef uint8_t[LONGEST_MATE + 32] first
        cdef uint32_t* link
        cdef Read read
        cdef Waiting mate
        cdef int score
        joined, others = [], []
        for read in reads:
            if read is None:
                raise ValueError("a read is missing")
            if not (read.key and SHORTEST_MATE <= len(read.bases) <= LONGEST_MATE):
                others.append(read)
                continue
            if self.count == self.capacity:
                self.grow()
            link = self.link_to(read.key)
            if not link[0]:
                if not self.admit(read, link):
                    others.append(read)
                continue
            mate = self.remove(link, first)
            whole = join(Window(&first[0], mate.length), Window(inside(read.bases), len(read.bases)), &score)
            if whole is None:
                others += [new_read(first[: mate.length], mate.file, 0), read]
            else:
                joined.append(new_read(whole, read.file, 0))
        return joined, others

    def release(self, Py_ssize_t most):
        """Up to so many of the reads that still wait."""
        cdef uint8_t[LONGEST_MATE + 32] bases
        cdef Waiting mate
        reads = []
        while self.count and len(reads) < most:
            self.next_bucket %= self.capacity
            if self.buckets[self.next_bucket]:
                mate = self.remove(&self.buckets[self.next_bucket], bases)
                reads.append(new_read(bases[: mate.length], mate.file, 0))
            else:
                self.next_bucket += 1
        return reads

    cdef uint32_t* link_to(self, uint64_t key) noexcept:
        """The link to the read with this key, or else the empty one at the end of its bucket."""
        cdef uint32_t* link = &self.buckets[key >> 32 & (self.capacity - 1)]
        while link[0] and self.places[link[0] - 1].key != key:
            link = &self.places[link[0] - 1].following
        return link

    cdef bint admit(self, Read whole, uint32_t* link) noexcept:
        cdef bytes read = whole.bases
        cdef uint64_t key = whole.key
        cdef uint8_t[LONGEST_MATE + 32] bases
        cdef uint8_t[PACKED + 16] packed
        cdef int i, length = len(read)
        cdef const uint8_t* middle = inside(read) + length // 2 - 12
        cdef uint64_t mixed = splitmix(splitmix(load_little(middle)) ^ load_little(middle + 8))
        cdef uint32_t counter = splitmix(mixed ^ load_little(middle + 16)) % COUNTERS
        if self.count >= min(self.limit, <Py_ssize_t>(MOST_WAITING if key & NAMED else MOST_NAMELESS)):
            self.turned_away += 1
            return False
        if self.copies[counter] >= MOST_COPIES:
            return False
        memset(bases, 0, sizeof(bases))
        for i in range(length):
            bases[i] = inside(read)[i] & 3
        pack_octets(bases, LONGEST_MATE // 8, 2, packed)
        if self.first_free:
            link[0], self.first_free = self.first_free, self.places[self.first_free - 1].following
        else:
            link[0] = self.used = self.used + 1
        cdef Waiting* place = &self.places[link[0] - 1]
        place.key, place.following, place.counter, place.length = key, 0, counter, length
        place.file = whole.file
        memcpy(place.packed, packed, PACKED)
        self.copies[counter] += 1
        self.count += 1
        return True

    cdef Waiting remove(self, uint32_t* link, uint8_t* bases) noexcept:
        cdef uint8_t[PACKED + 32] packed
        cdef uint32_t place = link[0]
        cdef Waiting mate = self.places[place - 1]
        link[0] = mate.following
        self.places[place - 1].following, self.first_free = self.first_free, place
        self.copies[mate.counter] -= 1
        self.count -= 1
        memcpy(packed, mate.packed, PACKED)
        unpack_octets(packed, LONGEST_MATE // 8, 2, bases)
        return mate

    cdef grow(self):
        """Only once every place is taken."""
        cdef uint32_t place, capacity = max(2 * self.capacity, 1024U)
        if <Py_ssize_t>self.capacity > <Py_ssize_t>MOST_WAITING:
            return
        if self.copies == NULL:
            self.copies = <uint8_t*>calloc(COUNTERS, 1)
            if self.copies == NULL:
                raise MemoryError()
        self.places = <Waiting*>resized(self.places, <size_t>capacity * sizeof(Waiting))
        self.buckets = <uint32_t*>resized(self.buckets, <size_t>capacity * sizeof(uint32_t))
        self.capacity = capacity
        memset(self.buckets, 0, <size_t>capacity * sizeof(uint32_t))
        for place in range(self.used):
            self.places[place].following = 0
            self.link_to(self.places[place].key)[0] = place + 1


def overlap(bytes first not None, bytes second not None):
    """The bits of evidence that these two reads are mates, or 0 if they would not be joined."""
    cdef int score = 0
    if not (SHORTEST_MATE <= len(first) <= LONGEST_MATE and SHORTEST_MATE <= len(second) <= LONGEST_MATE):
        return 0
    join(Window(inside(first), len(first)), Window(inside(second), len(second)), &score)
    return score


cdef bytes join(Window first, Window second, int* evidence):
    """Both as one read, or None. Reads get worse towards their ends, so each gives half of the overlap."""
    cdef uint8_t[LONGEST_MATE] turned
    cdef int i, overlap, score, best = 0, best_score = CONVINCING - 1
    write_other_strand(second.symbols, second.length, turned)
    for i in range(second.length):
        turned[i] = min(turned[i], <uint8_t>UNKNOWN)
    for overlap in range(min(first.length, second.length), 0, -1):
        if MATCH * overlap <= best_score:
            break
        score = 0
        for i in range(overlap):
            score += MATCH if first.symbols[first.length - overlap + i] == turned[i] else MISMATCH
            if score <= HOPELESS:
                break
        if score > best_score:
            best, best_score = overlap, score
    if not best or best > min(first.length, second.length) - LEAST_GAIN:
        return None
    evidence[0] = best_score
    return first.symbols[: first.length - best // 2] + turned[best - best // 2 : second.length]
