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
from vtstream.native.helpers cimport SPLITMIX_STEP, answer_signals, floor_log2, inside, resized
from vtstream.repair._align cimport ARM, FAR, Match, Middle, match, middle_of

from vtstream.formats.records import reverse_complement


cdef enum:
    SHORTEST_K = 6
    LONGEST_K = 16
    SPAN = 2 * ARM + 16  # bases around the middle that give k-mers
    MOST_CANDIDATES = 1024  # that one read is compared with
    COMMON = 1000  # a k-mer in more reads than this is part of a primer or an adapter
    RANDOM_PAIRS = 400
    TRIAL_READS = 2000  # if so many give no more clusters than chance does, the rest are not tried
    MAX_READS = 1 << 24

cdef double DEVIATIONS = 4.5


@cython.final
cdef class Index:
    """`sparse` leaves out two k-mers in three, which is enough for reads with up to about 8 % errors.

    `tolerance` is the share that is allowed of the distance at which unrelated reads begin.
    """
    cdef list reads
    cdef Window* windows
    cdef uint32_t* starts  # by k-mer, into the entries
    cdef uint32_t* entries  # a read's number, and 1 if the k-mer is on its other strand
    cdef uint8_t* votes  # by such entry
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
        cdef double entries = 1 + self.count * SPAN / (3.0 if sparse else 1.0)
        self.k = (floor_log2(<uint64_t>(2 * entries / load) + 1) + 1) // 2
        self.k = min(max(self.k, <int>SHORTEST_K), <int>LONGEST_K)
        self.bits = min(2 * self.k, floor_log2(<uint64_t>entries) + 1, 23)
        self.least_votes = 1 if sparse else 2
        self.starts = <uint32_t*>resized(NULL, ((1 << self.bits) + 2) * sizeof(uint32_t))
        self.votes = <uint8_t*>resized(NULL, 2 * self.count)
        self.taken = <uint8_t*>resized(NULL, self.count)
        memset(self.starts, 0, ((1 << self.bits) + 2) * sizeof(uint32_t))
        memset(self.votes, 0, 2 * self.count)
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
        free(self.votes)
        free(self.taken)

    def leave_out(self, list guides not None):
        """The reads that are close to one of these take no further part."""
        for guide in guides:
            self.take_around(Window(inside(<bytes?>guide), len(guide)))

    def clusters(self, list guides not None):
        """Lists of two or more reads, on one strand and the closest first; and the reads that are in none.

        The `guides`, such as the consensus of an earlier cluster, have the first pick.
        """
        cdef Py_ssize_t i, tried, found_by_guides, passes = self.count // TRIAL_READS + 1
        clusters, singles = [], []
        for guide in guides:
            if type(guide) is not bytes:
                raise ValueError("a guide must be bytes")
            members = self.take_around(Window(inside(guide), len(guide)))
            if len(members) > 1:
                clusters.append(members)
            else:
                singles += members
        found_by_guides, by_chance = len(clusters), 0 if self.sparse else 2
        # The reads are taken in several passes, so that the first few thousand are from all over the input.
        for tried in range(passes * TRIAL_READS):
            i = tried % TRIAL_READS * passes + tried // TRIAL_READS
            if i < self.count and not self.taken[i]:
                self.taken[i] = True
                members = []
                if tried < TRIAL_READS or len(clusters) > found_by_guides + by_chance:
                    members = self.take_around(self.windows[i])
                if members:
                    clusters.append([self.reads[i], *members])
                else:
                    singles.append(self.reads[i])
        return clusters, singles

    cdef int kmers_of(self, Window read, uint32_t* keys) noexcept nogil:
        """Each is a bucket, and 1 if the k-mer's other strand is the one that names the bucket."""
        cdef int first = max(read.length // 2 - SPAN // 2, 0), place, base, count = 0
        cdef uint64_t forward = 0, backward = 0, hashed, mask = (<uint64_t>1 << 2 * self.k) - 1
        for place in range(first, min(first + SPAN, read.length)):
            base = read.symbols[place] & 3
            forward = (forward << 2 | base) & mask
            backward = backward >> 2 | <uint64_t>(3 - base) << (2 * self.k - 2)
            hashed = (min(forward, backward) + 1) * SPLITMIX_STEP
            keys[count] = hashed >> (64 - self.bits) << 1 | (backward < forward)
            count += (place - first + 1 >= self.k) & (not self.sparse or <uint8_t>(hashed >> 32) < 256 // 3)
        return count

    cdef int fill(self, bint enter) except -1 nogil:
        """Count the entries of each bucket; or, once the counts are summed up, enter them."""
        cdef uint32_t[SPAN + 1] keys
        cdef Py_ssize_t i, j
        for i in range(self.count):
            if not i % 65536:
                answer_signals()
            for j in range(self.kmers_of(self.windows[i], keys)):
                if enter:
                    self.entries[self.starts[keys[j] // 2 + 1]] = 2 * i + keys[j] % 2
                self.starts[keys[j] // 2 + 2 - enter] += 1
        return 0

    cdef double related_share(self) noexcept nogil:
        """Well below the distance of random pairs, which is less where primers reach into the middle."""
        cdef double share, total = 0, squares = 0, pairs = 0, least = 0
        cdef Middle middle
        cdef Window one, other
        cdef Py_ssize_t i
        for _ in range(2 if self.count else 0):  # The second time, without the pairs that may be related.
            total = squares = pairs = 0
            for i in range(RANDOM_PAIRS):
                one, other = self.windows[i * 7919 % self.count], self.windows[(i * 104729 + 1) % self.count]
                middle = middle_of(one, one.length // 2)
                share = match(&middle, other, i % 2, FAR).distance / (2.0 * middle.arm)
                if share >= least:
                    total, squares, pairs = total + share, squares + share * share, pairs + 1
            least = 0.7 * total / max(pairs, 1)
        if pairs < 2:
            return 0
        share = total / pairs
        return max(share - DEVIATIONS * sqrt(max(squares / pairs - share * share, 0)), share / 2)

    cdef list take_around(self, Window seed):
        cdef uint32_t[SPAN + 1] keys
        cdef uint32_t[MOST_CANDIDATES] candidates
        cdef uint32_t entry, at, first, stop
        cdef int i, count = 0, key_count = self.kmers_of(seed, keys)
        cdef Middle middle = middle_of(seed, seed.length // 2)
        cdef int limit = <int>(self.share * 2 * middle.arm)
        cdef Match found
        cdef bint counting
        for counting in (True, False):  # The second time, to clear the votes.
            for i in range(key_count):
                first, stop = self.starts[keys[i] // 2], self.starts[keys[i] // 2 + 1]
                for at in range(first, stop if stop - first <= COMMON else first):
                    entry = self.entries[at] ^ keys[i] % 2
                    self.votes[entry] = counting * (self.votes[entry] + (self.votes[entry] < 255))
                    if self.votes[entry] == self.least_votes and count < MOST_CANDIDATES:
                        candidates[count] = entry
                        count += not self.taken[entry // 2]
        answer_signals()
        members = []
        for entry in candidates[:count]:
            if not self.taken[entry // 2]:
                found = match(&middle, self.windows[entry // 2], entry % 2, limit)
                if found.distance <= limit:
                    self.taken[entry // 2] = True
                    members.append((found.distance, entry))
        return [self.on_strand(entry) for _, entry in sorted(members)]

    cdef bytes on_strand(self, uint32_t entry):
        return reverse_complement(self.reads[entry // 2]) if entry % 2 else self.reads[entry // 2]
