"""Keeps pieces of oligos, and joins them where they overlap.

Whitening makes oligos look random, so k bases in a row, a *k-mer*, name one place in one oligo, if k is about
20. Each k-mer of each piece goes into a table, which counts it and notes the bases seen on either side. A
k-mer and its other strand share one entry. A walk from k-mer to k-mer then spells out an oligo:

    pieces   ACGTTGCA           GGATCCAT          walk   ACGTTGCATTAGGATCCAT
                TTGCATTAGG
                     ATTAGGATCtctc                       (k = 3 here; tctc is a tail)

An error or a tail makes a fork. A tail soon ends, and an error is seen less often than the true base, so the
walk takes the branch that goes on and, of those, the commoner. What it spells is a *contig*, which the
check then judges like any read. Each k-mer starts or joins about one walk, so the work is linear.
"""

cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from vtstream.native.bases cimport Kmer, followed_by, hash_of_both_strands, write_other_strand
from vtstream.native.helpers cimport (
    SPLITMIX_STEP, answer_signals, inside, pack_octets, prefetch, unpack_octets
)


cdef enum:
    SHORTEST_PIECE = 20
    LONGEST_PIECE = 1024  # A longer read is kept in parts.
    PIECE_BUFFER = LONGEST_PIECE + 256  # The routines that pack bases may run on so far.
    CHUNK_BYTES = 1 << 20
    SHORTEST_K = 17
    LONGEST_K = 21
    # Pieces that share no k-mer with others would only fill the table. Above so many bases they are sieved
    # out, by counting one k-mer in SIEVE_STEP. A piece stays if one of those was seen SIEVE_COUNT times.
    SIEVE_FROM = 1 << 22
    SIEVE_STEP = 16
    SIEVE_COUNT = 3
    MOST_SLOTS = 3 << 27  # of 8 bytes; they hold the k-mers of about 15 MB of decayed oligos
    LOOK_AHEAD = 12  # k-mers, which is more than a tail has
    REJOINED = 8  # A walk ends after so many k-mers of earlier walks, which are a primer or the same oligo.
    FEWEST_NEW = 24  # A contig with fewer k-mers of its own is just an error, or a tail.
    LONGEST_ARM = 480  # on each side of a walk's start: an oligo and its primers
    # The lowest eight bits of an entry say which bases were seen after its k-mer, on either strand.
    ONCE = 1 << 8
    COUNT = 255 << 8
    WALKED = 1 << 16
    KMER_SHIFT = 17

# So many times the bases must be fewer than the possible k-mers, for under 1 % of oligos to share one.
cdef double SPARSENESS = 2000
MOST_BASES = 2**33


cdef struct Table:
    uint64_t* entries
    uint64_t slots, used
    int k


@cython.final
cdef class Pieces:
    """They take a quarter of a byte for each base."""
    cdef Py_ssize_t bases
    cdef list chunks
    cdef bytearray latest

    def __cinit__(self):
        self.chunks, self.latest = [], bytearray()

    def add(self, list reads not None):
        """An unknown base is taken for A, and a read with many of them is left out."""
        cdef uint8_t[PIECE_BUFFER] bases, packed
        cdef Py_ssize_t start, i, unknown
        cdef uint16_t length
        cdef bytes read
        for read in reads:
            if read is None:
                raise ValueError("a read is missing")
            if self.bases + len(read) > MOST_BASES:
                raise ValueError("the pieces are beyond the limit")
            for start in range(0, len(read) - SHORTEST_PIECE + 1, LONGEST_PIECE - 2 * SHORTEST_PIECE):
                length, unknown = min(len(read) - start, <Py_ssize_t>LONGEST_PIECE), 0
                for i in range(length):
                    bases[i] = inside(read)[start + i] & 3
                    unknown += inside(read)[start + i] > 3
                if unknown > length // 8:
                    continue
                for i in range(8):
                    bases[length + i] = 0
                memcpy(packed, &length, 2)
                pack_octets(bases, (length + 7) // 8, 2, packed + 2)
                self.latest += packed[: stored_size(length)]
                self.bases += length
                if len(self.latest) >= CHUNK_BYTES:
                    self.close_chunk()

    def contigs(self, on_progress):
        """Each with the mean count of its k-mers. `on_progress` gets the pieces of each step of the work."""
        cdef Table table = Table(NULL, self.bases, 0, SHORTEST_K)
        self.close_chunk()
        while table.k < LONGEST_K and 4.0**table.k < SPARSENESS * self.bases:
            table.k += 2  # With k odd, no k-mer is its own other strand.
        chunks = self.chunks
        if self.bases > SIEVE_FROM:
            chunks, table.slots = sieved(self.chunks, &table, self.bases // 4)
        table.slots = min(table.slots * 3 // 2 + PIECE_BUFFER, <uint64_t>MOST_SLOTS)
        table.entries = <uint64_t*>calloc(table.slots, sizeof(uint64_t))
        if table.entries == NULL:
            raise MemoryError()
        try:
            for chunk in chunks:
                on_progress(enter_chunk(&table, chunk))
            return walk_all(&table)
        finally:
            free(table.entries)

    cdef close_chunk(self):
        if self.latest:
            self.chunks.append(bytes(self.latest) + bytes(PIECE_BUFFER))
            self.latest = bytearray()


cdef inline Py_ssize_t stored_size(Py_ssize_t length) noexcept nogil:
    return 2 + (length + 7) // 8 * 2


cdef inline int next_piece(bytes chunk, Py_ssize_t* at, uint8_t* bases) noexcept:
    """Its length, which is 0 behind the last one."""
    cdef uint16_t length
    memcpy(&length, inside(chunk) + at[0], 2)
    unpack_octets(inside(chunk) + at[0] + 2, (length + 7) // 8, 2, bases)
    at[0] += stored_size(length)
    return length


cdef inline uint64_t hash_of(Kmer kmer) noexcept nogil:
    cdef uint64_t mixed = hash_of_both_strands(kmer)
    return (mixed ^ mixed >> 29) * SPLITMIX_STEP >> 32


cdef int kmers_of(const Table* table, const uint8_t* bases, int length, Kmer* kmers) noexcept nogil:
    cdef Kmer kmer = Kmer(0, 0)
    cdef Py_ssize_t i
    for i in range(length):
        kmers[max(i + 1 - table.k, 0)] = kmer = followed_by(kmer, bases[i], table.k)
    return max(length + 1 - table.k, 0)


cdef tuple sieved(list chunks, const Table* table, uint64_t size):
    """The chunks without the pieces that overlap no others, and about how many different k-mers are left."""
    cdef bytes memory = bytes(size)
    cdef uint8_t* counts = inside(memory)  # with the top bit set once a k-mer is in the estimate
    cdef uint8_t[PIECE_BUFFER] bases
    cdef Kmer[LONGEST_PIECE] kmers
    cdef uint64_t[LONGEST_PIECE] slots
    cdef uint64_t hashed, different = 0
    cdef Py_ssize_t at, i, sampled, kept_size
    cdef int length
    cdef bint is_counted, is_shared
    cdef bytes chunk, kept
    result = []
    for is_counted in (False, True):
        for chunk in chunks:
            at, kept_size, kept = 0, 0, bytes(len(chunk) if is_counted else 0)
            while length := next_piece(chunk, &at, bases):
                sampled = 0
                for i in range(kmers_of(table, bases, length, kmers)):
                    hashed = hash_of(kmers[i])
                    slots[sampled] = hashed * size >> 32
                    sampled += hashed % SIEVE_STEP == 0
                is_shared = not sampled
                for i in range(sampled):
                    counts[slots[i]] += not is_counted and counts[slots[i]] < SIEVE_COUNT
                    is_shared |= counts[slots[i]] >= SIEVE_COUNT
                if is_counted and is_shared:
                    for i in range(sampled):
                        different += counts[slots[i]] < 128
                        counts[slots[i]] |= 128
                    i = stored_size(length)
                    memcpy(inside(kept) + kept_size, inside(chunk) + at - i, i)
                    kept_size += i
            if is_counted:
                result.append(kept[: kept_size + PIECE_BUFFER])
            answer_signals()
    return result, SIEVE_STEP * different + SIEVE_FROM // SIEVE_STEP


cdef inline uint64_t* entry_for(const Table* table, Kmer kmer) noexcept nogil:
    """Its own, or else the empty one that it would take."""
    cdef uint64_t slot = hash_of(kmer) * table.slots >> 32, key = min(kmer.forward, kmer.backward)
    while table.entries[slot] and table.entries[slot] >> KMER_SHIFT != key:
        slot = slot + 1 if slot + 1 < table.slots else 0
    return table.entries + slot


cdef Py_ssize_t enter_chunk(Table* table, bytes chunk) except -1:
    """Returns its number of pieces. Once the table is nearly full, it takes no new k-mers."""
    cdef uint8_t[PIECE_BUFFER] bases
    cdef Kmer[LONGEST_PIECE] kmers
    cdef uint64_t* entry
    cdef Py_ssize_t i, count, at = 0, pieces = 0
    cdef int length, after, before
    while length := next_piece(chunk, &at, bases):
        count, pieces = kmers_of(table, bases, length, kmers), pieces + 1
        for i in range(count):
            prefetch(<uint8_t*>table.entries, 8 * (hash_of(kmers[i]) * table.slots >> 32), 1)
        for i in range(count):
            entry = entry_for(table, kmers[i])
            if not entry[0]:
                if 10 * table.used > 9 * table.slots:
                    continue
                entry[0], table.used = min(kmers[i].forward, kmers[i].backward) << KMER_SHIFT, table.used + 1
            after = 1 << bases[i + table.k] if i + 1 < count else 0
            before = 1 << (3 - bases[i - 1]) if i else 0  # as it follows on the other strand
            entry[0] |= after | before << 4 if kmers[i].forward < kmers[i].backward else before | after << 4
            entry[0] += ONCE if entry[0] & COUNT != COUNT else 0
    answer_signals()
    return pieces


cdef inline int followers(uint64_t entry, Kmer kmer) noexcept nogil:
    """A bit for each base that was seen after it."""
    return (entry if kmer.forward < kmer.backward else entry >> 4) & 15


cdef int next_base(const Table* table, Kmer kmer, uint64_t entry, int look_ahead) noexcept nogil:
    """The base to go on with, or -1."""
    cdef int base, onward, best = -1, options = followers(entry, kmer)
    cdef uint64_t ahead, worth, most = 0
    cdef Kmer later
    for base in range(4):
        if options == 1 << base:
            return base
        if not options >> base & 1:
            continue
        later = followed_by(kmer, base, table.k)
        ahead = entry_for(table, later)[0]
        worth = ahead & COUNT
        for _ in range(look_ahead):
            onward = next_base(table, later, ahead, 0)
            if onward < 0:
                break
            later = followed_by(later, onward, table.k)
            ahead = entry_for(table, later)[0]
        else:
            worth += COUNT if look_ahead else 0
        if worth > most:
            best, most = base, worth
    return best


cdef struct Walked:
    int new_kmers
    uint64_t counts  # of those, summed


cdef int walk(const Table* table, Kmer kmer, uint8_t* bases, Walked* walked) noexcept nogil:
    """Spell what follows the k-mer, and return its length."""
    cdef uint64_t* entry = entry_for(table, kmer)
    cdef int base, length = 0, rejoined = 0
    while length < LONGEST_ARM and rejoined < REJOINED:
        base = next_base(table, kmer, entry[0], LOOK_AHEAD)
        if base < 0:
            break
        kmer, bases[length], length = followed_by(kmer, base, table.k), base, length + 1
        entry = entry_for(table, kmer)
        rejoined = rejoined + 1 if entry[0] & WALKED else 0
        if entry[0] and not rejoined:
            walked.new_kmers, walked.counts = walked.new_kmers + 1, walked.counts + (entry[0] & COUNT) // ONCE
            entry[0] |= WALKED
    return length


cdef list walk_all(const Table* table):
    """Common k-mers start first, so that errors come last, and then soon meet their oligo's walk."""
    cdef uint8_t[LONGEST_ARM] before
    cdef uint8_t[2 * LONGEST_ARM + LONGEST_K] contig
    cdef uint64_t slot, entry, least
    cdef int i, length
    cdef Kmer kmer
    cdef Walked walked
    contigs = []
    for least in (8, 4, 2, 1):
        for slot in range(table.slots):
            entry = table.entries[slot]
            if entry & WALKED or entry & COUNT < least * ONCE:
                continue
            table.entries[slot], walked, kmer = entry | WALKED, Walked(0, 0), Kmer(0, 0)
            for i in range(table.k - 1, -1, -1):
                kmer = followed_by(kmer, entry >> (KMER_SHIFT + 2 * i) & 3, table.k)
            length = walk(table, Kmer(kmer.backward, kmer.forward), before, &walked)
            write_other_strand(before, length, contig)
            for i in range(table.k):
                contig[length + i] = kmer.forward >> 2 * (table.k - 1 - i) & 3
            length += table.k + walk(table, kmer, contig + length + table.k, &walked)
            if walked.new_kmers >= FEWEST_NEW:
                contigs.append((contig[:length], <double>walked.counts / walked.new_kmers))
                answer_signals()
    return contigs
