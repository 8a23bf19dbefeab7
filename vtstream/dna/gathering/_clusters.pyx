"""Gathers the copies of each oligo by their content, from either strand.

Only the middle of a read is looked at, where primers and tails seldom reach. Its k-mers go into one index.
Each read that is not yet taken then looks up its own, and takes the reads that share some, if their edit
distance to it is well below that of unrelated reads. k grows with the reads so that a look-up meets about
`load` others by chance, which keeps the time linear.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from vtstream.frame._codec cimport Window
from vtstream.native.bases cimport Kmer, followed_by, hash_of_both_strands
from vtstream.native.helpers cimport answer_signals, floor_log2, inside, prefetch, resized
from vtstream.repair._align cimport ARM, FAR, Middle, match, middle_of

from functools import partial

from vtstream.repair._damage import Cluster


cdef enum:
    SHORTEST_K = 6
    LONGEST_K = 16
    SPAN = 2 * ARM + 16  # bases around the middle that give k-mers
    SPARSE = 4  # A sparse index keeps one k-mer in so many.
    MOST_CANDIDATES = 1024  # that one read is compared with
    COMMON = 1000  # a k-mer in more reads than this is part of a primer or an adapter
    RANDOM_PAIRS = 400
    TRIAL_READS = 2000  # if so many give no more clusters than chance does, the rest are not tried
    BATCHES = 256  # A batch has at most one such part of the reads, so that few are copies of each other.
    LEAST_SHARED = 32  # look-ups that are worth a thread
    MAX_READS = 1 << 24
    # A bucket holds several k-mers, which keeps the table small. More bits of the hash tell them apart.
    TAG_BITS = 7
    BUCKET_BITS = 3  # A bucket has 2 to the power of this many entries, or up to twice that.
    MEMBER_BITS = 25

cdef double DEVIATIONS = 4.5  # by which related reads are closer than random pairs are on average
cdef double SUSPECT = 0.7  # A random pair that is closer than this share of the mean may be related.


@cython.final
cdef class Index:
    """`sparse` keeps one k-mer in four, which is enough for reads with up to about 8 % errors.

    `tolerance` is the share that is allowed of the distance at which unrelated reads begin.
    """
    cdef list reads
    cdef Window* windows
    cdef uint32_t* starts  # by bucket, into the entries
    cdef uint32_t* entries  # a tag, above a *member*: a read's number, and 1 for its other strand
    cdef uint8_t* taken
    cdef Py_ssize_t count
    cdef int k, bits, least_votes
    cdef bint sparse
    cdef double share  # of the bases compared that may be edits

    def __cinit__(self, list reads not None, double load, bint sparse, double tolerance):
        cdef Py_ssize_t i
        if not (len(reads) < MAX_READS and load > 0 and all([type(read) is bytes for read in reads])):
            raise ValueError("the reads must be bytes, and within the limit")
        self.reads, self.count, self.sparse = list(reads), len(reads), sparse
        self.windows = <Window*>resized(NULL, self.count * sizeof(Window))
        for i in range(self.count):
            self.windows[i] = Window(inside(reads[i]), len(reads[i]))
        cdef double entries = 1 + self.count * SPAN / <double>(SPARSE if sparse else 1)
        self.k = (floor_log2(<uint64_t>(2 * entries / load) + 1) + 1) // 2
        self.k = min(max(self.k, <int>SHORTEST_K), <int>LONGEST_K)
        self.bits = min(2 * self.k, max(floor_log2(<uint64_t>entries) - BUCKET_BITS, 1), 32 - TAG_BITS - 1)
        self.least_votes = 1 if sparse else 2
        self.starts = <uint32_t*>resized(NULL, ((1 << self.bits) + 2) * sizeof(uint32_t))
        self.taken = <uint8_t*>resized(NULL, self.count)
        memset(self.starts, 0, ((1 << self.bits) + 2) * sizeof(uint32_t))
        memset(self.taken, 0, self.count)
        with nogil:
            self.fill(False)
            for i in range(1 << self.bits):
                self.starts[i + 2] += self.starts[i + 1]
        self.entries = <uint32_t*>resized(NULL, self.starts[(1 << self.bits) + 1] * sizeof(uint32_t))
        with nogil:
            self.fill(True)
            self.share = tolerance * self.related_share()

    def __dealloc__(self):
        free(self.windows)
        free(self.starts)
        free(self.entries)
        free(self.taken)

    def clusters(self, list guides not None, list left_out not None, workers):
        """Those of two or more reads, and the reads that are in none.

        The `guides`, such as the consensus of an earlier cluster, have the first pick. The reads that are
        close to one of `left_out` take no part.
        """
        cdef Py_ssize_t i, tried, passes = self.count // TRIAL_READS + 1, batch = self.count // BATCHES + 1
        clusters, singles, seeds, guides = [], [], [], left_out + guides
        for i in range(0, len(guides), batch):
            for tried, close in enumerate(self.look_up(guides[i : i + batch], workers), i):
                members = self.take(close)
                if tried >= len(left_out):
                    self.add(members, clusters, singles)
        cdef Py_ssize_t by_chance = len(clusters) + (0 if self.sparse else 2)
        # The reads are taken in several passes, so that the first few thousand are from all over the input.
        for tried in range(passes * TRIAL_READS):
            i = tried % TRIAL_READS * passes + tried // TRIAL_READS
            if i < self.count and not self.taken[i]:
                seeds.append(i)
            if len(seeds) < batch and (tried + 1) % TRIAL_READS:
                continue
            found = [[]] * len(seeds)
            if tried < TRIAL_READS or len(clusters) > by_chance:
                found = self.look_up([self.reads[i] for i in seeds], workers)
            for i, close in zip(seeds, found):
                if not self.taken[i]:
                    self.taken[i] = True
                    self.add([2 * i] + self.take(close), clusters, singles)
            seeds = []
        return clusters, singles

    def close_to(self, list seeds not None):
        """For each, the members that are close to it and not yet taken, the closest first."""
        cdef uint32_t[MOST_CANDIDATES] members
        cdef int[MOST_CANDIDATES] distances
        cdef bytes votes = bytes(2 * self.count + 2)
        cdef uint8_t* by_member = inside(votes)
        cdef Window window
        cdef int i, count
        found = []
        for seed in seeds:
            window = Window(inside(<bytes?>seed), len(seed))
            with nogil:
                count = self.keep_close(window, members, self.vote(window, by_member, members), distances)
            found.append([member for _, member in sorted([(distances[i], members[i]) for i in range(count)])])
            answer_signals()
        return found

    cdef list look_up(self, list seeds, workers):
        """A batch is looked up on all threads. Reads are taken only afterwards, and so in a fixed order."""
        step = max(-(-len(seeds) // workers.threads), LEAST_SHARED)
        shares = [partial(self.close_to, seeds[i : i + step]) for i in range(0, len(seeds), step)]
        return [close for share in workers.run(shares) for close in share]

    cdef list take(self, list members):
        cdef uint32_t member
        taken = []
        for member in members:
            if not self.taken[member // 2]:
                self.taken[member // 2] = True
                taken.append(member)
        return taken

    cdef add(self, list members, list clusters, list singles):
        cdef uint32_t member
        reads = [self.reads[member // 2] for member in members]
        if len(reads) > 1:
            clusters.append(Cluster(reads, bytes([member % 2 for member in members])))
        else:
            singles += reads

    cdef int kmers_of(self, Window read, uint32_t* keys) noexcept nogil:
        """Each is a bucket, a tag, and 1 if the k-mer's other strand is the one that was hashed."""
        cdef int first = max(read.length // 2 - SPAN // 2, 0), place, count = 0, k = self.k
        cdef int unused_bits = 64 - self.bits - TAG_BITS, kept = 256 // SPARSE if self.sparse else 256
        cdef Kmer kmer = Kmer(0, 0)
        cdef uint64_t hashed
        for place in range(first, min(first + SPAN, read.length)):
            kmer = followed_by(kmer, read.symbols[place], k)
            hashed = hash_of_both_strands(kmer)
            keys[count] = hashed >> unused_bits << 1 | (kmer.backward < kmer.forward)
            count += (place - first + 1 >= k) & (<uint8_t>(hashed >> 24) < kept)
        return count

    cdef int fill(self, bint enter) except -1 nogil:
        """Count the entries of each bucket; or, once the counts are summed up, enter them."""
        cdef uint32_t[SPAN + 1] keys
        cdef Py_ssize_t i
        cdef uint32_t key
        cdef int count
        for i in range(self.count):
            if not i % 65536:
                answer_signals()
            count = self.kmers_of(self.windows[i], keys)
            for key in keys[:count]:
                if enter:
                    self.entries[self.starts[bucket_of(key) + 1]] = tag_and_strand(key) + 2 * i
                self.starts[bucket_of(key) + 2 - enter] += 1
        return 0

    cdef double related_share(self) noexcept nogil:
        """Well below the distance of random pairs, which is less where primers reach into the middle."""
        cdef double share, total = 0, squares = 0, pairs = 0, least = 0
        cdef Middle middle
        cdef Window one, other
        cdef Py_ssize_t i
        for _ in range(2 if self.count else 0):  # The second time, without the pairs that may be related.
            total = squares = pairs = 0
            for i in range(RANDOM_PAIRS):  # Two large primes scatter the pairs over the reads.
                one, other = self.windows[i * 7919 % self.count], self.windows[(i * 104729 + 1) % self.count]
                middle = middle_of(one, one.length // 2)
                share = match(&middle, other, i % 2, FAR).distance / (2.0 * middle.arm)
                if share >= least:
                    total, squares, pairs = total + share, squares + share * share, pairs + 1
            least = SUSPECT * total / max(pairs, 1)
        if pairs < 2:
            return 0
        share = total / pairs
        return max(share - DEVIATIONS * sqrt(max(squares / pairs - share * share, 0)), share / 2)

    cdef int vote(self, Window seed, uint8_t* votes, uint32_t* candidates) noexcept nogil:
        """Lists the members that are not yet taken and share enough k-mers with it. Returns their number."""
        cdef uint32_t[SPAN + 1] keys
        cdef uint32_t key, member, at, first, stop
        cdef int count = 0, key_count = self.kmers_of(seed, keys)
        cdef int counting
        for key in keys[:key_count]:
            prefetch(<uint8_t*>(self.entries + self.starts[bucket_of(key)]), 0, 128)
        for counting in range(1, -1, -1):  # The second time, to clear the votes.
            for key in keys[:key_count]:
                first, stop = self.starts[bucket_of(key)], self.starts[bucket_of(key) + 1]
                for at in range(first, stop if stop - first <= COMMON else first):
                    member = self.entries[at] ^ tag_and_strand(key)
                    if member >> MEMBER_BITS:
                        continue
                    votes[member] = counting * (votes[member] + (votes[member] < 255))
                    if votes[member] == self.least_votes and count < MOST_CANDIDATES:
                        candidates[count] = member
                        count += not self.taken[member // 2]
        return count

    cdef int keep_close(self, Window seed, uint32_t* members, int count, int* distances) noexcept nogil:
        """Moves the members that are close to it to the front, and returns their number."""
        cdef Middle middle = middle_of(seed, seed.length // 2)
        cdef int kept = 0, limit = <int>(self.share * 2 * middle.arm)
        cdef uint32_t member
        for member in members[:count]:
            prefetch(self.windows[member // 2].symbols, (self.windows[member // 2].length - SPAN) // 2, SPAN)
        for member in members[:count]:
            distances[kept] = match(&middle, self.windows[member // 2], member % 2, limit).distance
            members[kept] = member
            kept += distances[kept] <= limit
        return kept


cdef inline uint32_t bucket_of(uint32_t key) noexcept nogil:
    return key >> (TAG_BITS + 1)


cdef inline uint32_t tag_and_strand(uint32_t key) noexcept nogil:
    """Where an entry has them."""
    return key >> 1 << MEMBER_BITS | key & 1
