"""Every distinct message read from a pool, with the weight of evidence for it."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy, memset

from vtstream.frame._codec cimport BUFFER, Codec, Contents
from vtstream.frame._edits cimport Edits, RowEdits, Tally, count_of
from vtstream.native.helpers cimport blank, inside, load_little, prefetch, resized, splitmix

from collections import Counter

from vtstream.dna.descriptor import MAX_LIBRARY_OLIGOS
from vtstream.errors import UnsupportedStreamError
from vtstream.frame import evidence
from vtstream.frame.layout import FULL_CHECK_BITS


cpdef enum:
    # The evidence that a message gets from one read or cluster, by how often such a one is wrong.
    GUESS_WEIGHT = 1  # perhaps more often than not
    CHANCE_WEIGHT = 2  # rarely, but often enough that a few in a pool mean nothing
    SURE_WEIGHT = 3
    CLEAN_WEIGHT = 8

cdef enum:
    HEAVIEST = 1 << 30
    DESCRIPTOR_BIT = 128  # in the first byte of a message

cdef double GUESS_BITS = evidence.GUESS_BITS, SURE_BITS = evidence.SURE_BITS


@cython.final
cdef class Evidence:
    """Memory grows with the distinct oligos, however often each is read.

    `reads` counts the edits of all single reads, and `clustered` those of one read in each cluster.
    Guesses are left out of both. It `has_doubts` if messages of little weight may well be wrong.
    """

    def __cinit__(self, Codec codec not None):
        self.codec, self.size, self.reads = codec, codec.message_bytes, Tally()
        self.clustered, self.has_doubts = Tally(), codec.has_short_check
        if not 8 <= self.size <= LONGEST_MESSAGE:
            raise ValueError("the messages are not those of a pool")
        # Running checks grow with the search that they guide, so they always leave a full check's evidence.
        self.check_bits = (FULL_CHECK_BITS if codec.many_edits else codec.check_bits) + evidence.VT_CHECK_BITS
        for edits in range(MOST_HALVINGS + 1):
            self.search_bits[edits] = 0 if codec.many_edits else evidence.search_bits(codec.n, edits)
        self.two_edits_are_a_guess = self.check_bits - self.search_bits[2] < GUESS_BITS
        self.grow(1024)

    def __dealloc__(self):
        free(self.messages)
        free(self.entries)
        free(self.table)

    def keep_only(self, int label_bytes, uint64_t first, uint64_t last):
        """From now on, messages with other labels than these are dropped, unless they are descriptors."""
        self.check(label_bytes, 0)
        self.kept_label_bytes, self.first_kept, self.last_kept = label_bytes, first, last

    cdef add_read(self, const uint8_t* message, Edits edits, Source source):
        self.add(message, edits, source, 1, self.search_bits[min(count_of(edits), <int>MOST_HALVINGS)])

    cdef add(self, const uint8_t* message, Edits edits, Source source, uint32_t reads, double search_bits):
        """It counts only after `settle`. Messages wait in batches, so that their cache misses overlap."""
        cdef Pending* new = &self.pending[self.waiting]
        memcpy(new.message, message, self.size)
        if self.kept_label_bytes and not message[0] & DESCRIPTOR_BIT:
            if not self.first_kept <= self.codec.read_label(message, self.kept_label_bytes) <= self.last_kept:
                return
        new.hashed, new.edits, new.source, new.reads = hash_of(message, self.size), edits, source, reads
        new.weight = self.weigh(edits, source, self.check_bits - search_bits)
        prefetch(<uint8_t*>self.table, 4 * (new.hashed & (2 * self.capacity - 1)), 1)
        self.waiting += 1
        if self.waiting == BATCH:
            self.settle()

    cdef uint32_t weigh(self, Edits edits, Source source, double bits_left) noexcept:
        """Each edit halves the vote of a read, and no vote is more than the bits of evidence allow."""
        cdef uint32_t vote = CLEAN_WEIGHT >> min(count_of(edits), <int>MOST_HALVINGS)
        cdef uint32_t most = GUESS_WEIGHT if bits_left < GUESS_BITS else CHANCE_WEIGHT
        if source == CLUSTERED:
            vote = SURE_WEIGHT if self.codec.has_short_check else CHANCE_WEIGHT
        if bits_left >= SURE_BITS or vote <= most:
            return vote
        self.has_doubts = True
        return most

    cdef settle(self):
        cdef int i, waiting = self.waiting
        cdef Py_ssize_t index
        self.waiting = 0
        if self.count + waiting > self.capacity:
            self.grow(2 * self.capacity)
        for i in range(waiting):
            index = <Py_ssize_t>self.table[self.pending[i].hashed & (2 * self.capacity - 1)] - 1
            prefetch(self.messages, index * self.size, 1)
            prefetch(self.messages, (index + 1) * self.size - 1, 1)
            prefetch(<uint8_t*>self.entries, index * <Py_ssize_t>sizeof(Entry), 1)
        for i in range(waiting):
            self.enter(&self.pending[i])

    cdef void enter(self, const Pending* new) noexcept:
        cdef uint32_t* slot = self.slot_of(new.message, new.hashed)
        cdef int edits = count_of(new.edits)
        if not slot[0]:
            memcpy(self.messages + self.count * self.size, new.message, self.size)
            memset(&self.entries[self.count], 0, sizeof(Entry))
            self.entries[self.count].edits = new.edits
            self.count += 1
            slot[0] = self.count
        cdef Entry* entry = &self.entries[slot[0] - 1]
        entry.weight = min(entry.weight + new.weight, <uint32_t>HEAVIEST)
        entry.reads[<int>new.source] += new.reads
        if edits < count_of(entry.edits):
            entry.edits = new.edits
        if not (self.has_doubts and new.weight == GUESS_WEIGHT):
            (self.clustered if new.source == CLUSTERED else self.reads).count(new.edits)

    def reads_per_message(self):
        """How many messages had each number of reads."""
        cdef Py_ssize_t i
        return Counter([reads_of(&self.entries[i]) for i in range(self.count)])

    def flagged(self, int label_bytes, int width):
        """The label, payload and weight of each message whose first bit is set."""
        cdef uint8_t[BUFFER] payload
        cdef Py_ssize_t i
        self.check(label_bytes, width)
        found = []
        for i in range(self.count):
            if self.messages[i * self.size] & DESCRIPTOR_BIT:
                self.codec.read_payload(self.messages + i * self.size, label_bytes, payload, width)
                label = self.codec.read_label(self.messages + i * self.size, label_bytes)
                found.append((label, payload[:width], self.entries[i].weight))
        return found

    def place(self, int label_bytes, uint64_t seeds, int width, indexes, bint first_wins):
        """Cells, weights and edits for this range of indexes.

        The heaviest message wins its row, and a tie gives weight 0. If `first_wins`, a sure message keeps its
        row against all that were read after it.
        """
        cdef uint8_t[BUFFER] payload
        cdef Py_ssize_t i, oligos = len(indexes)
        cdef uint64_t index, first = indexes.start
        self.check(label_bytes, width)
        if not (seeds and oligos <= MAX_LIBRARY_OLIGOS):
            raise ValueError("the pool is beyond the limits")
        rows, flags, weights = bytes(oligos * width + 2), bytes(oligos + 2), bytes(4 * oligos + 4)
        cdef RowEdits edits = RowEdits(oligos)
        cdef uint32_t* heaviest = <uint32_t*>inside(weights)
        for i in range(self.count):
            index = self.codec.read_label(self.messages + i * self.size, label_bytes) // seeds - first
            if self.messages[i * self.size] & DESCRIPTOR_BIT or index >= <uint64_t>oligos:
                continue
            if first_wins and heaviest[index] >= SURE_WEIGHT:
                continue
            if self.entries[i].weight == heaviest[index]:
                inside(flags)[index] = 0
            elif self.entries[i].weight > heaviest[index]:
                heaviest[index] = self.entries[i].weight
                inside(flags)[index], edits.rows[index] = min(heaviest[index], 255U), self.entries[i].edits
                self.codec.read_payload(self.messages + i * self.size, label_bytes, payload, width)
                memcpy(inside(rows) + index * width, payload, width)
        return memoryview(rows)[: oligos * width], flags[:oligos], edits

    def count_rivals(self, int label_bytes, uint64_t seeds):
        """How many messages, with more evidence than chance gives, claim an index that another one has."""
        cdef Py_ssize_t i, rivals = 0, oligos = MAX_LIBRARY_OLIGOS
        cdef uint64_t index
        self.check(label_bytes, 0)
        if not seeds:
            raise ValueError("the pool is beyond the limits")
        cdef bytes taken = bytes(oligos)
        for i in range(self.count):
            index = self.codec.read_label(self.messages + i * self.size, label_bytes) // seeds
            if self.messages[i * self.size] & DESCRIPTOR_BIT or self.entries[i].weight <= CHANCE_WEIGHT:
                continue
            if index < <uint64_t>oligos:
                rivals += inside(taken)[index]
                inside(taken)[index] = 1
        return rivals

    def words(self, int label_bytes, Py_ssize_t first, Py_ssize_t stop, uint32_t least_weight=0):
        """The oligos of the messages with these numbers, one after another, apart from descriptors."""
        cdef uint8_t[BUFFER] payload
        cdef Py_ssize_t i, size = 0
        cdef int width = self.size - label_bytes
        cdef uint64_t label
        cdef Contents contents
        self.check(label_bytes, width)
        first, stop = max(first, 0), min(stop, self.count)
        cdef bytes words = blank(max(stop - first, 0) * self.codec.n + BUFFER)
        for i in range(first, stop):
            if not self.messages[i * self.size] & DESCRIPTOR_BIT and self.entries[i].weight >= least_weight:
                label = self.codec.read_label(self.messages + i * self.size, label_bytes)
                self.codec.read_payload(self.messages + i * self.size, label_bytes, payload, width)
                contents = Contents(label, label_bytes, &payload[0], width, 0)
                self.codec.write(contents, 1, inside(words) + size, 0)
                size += self.codec.n
        return words[:size]

    def mean_seed(self, int label_bytes, uint64_t seeds):
        """How many whitening seeds the encoder passed over, on average."""
        cdef Py_ssize_t i
        self.check(label_bytes, 0)
        taken = [
            self.codec.read_label(self.messages + i * self.size, label_bytes) % max(seeds, 1U)
            for i in range(min(self.count, <Py_ssize_t>BUFFER))
            if not self.messages[i * self.size] & DESCRIPTOR_BIT
        ]
        return sum(taken) / max(len(taken), 1)

    def strangers(self, int label_bytes, uint64_t seeds, int width, bytes rows not None):
        """The index and the number of reads of each sure oligo that is not among these rows."""
        cdef uint8_t[BUFFER] payload
        cdef Py_ssize_t i
        cdef uint64_t index, count = len(rows) // max(width, 1)
        cdef uint32_t least_weight = SURE_WEIGHT if self.has_doubts else 0
        self.check(label_bytes, width)
        found = []
        for i in range(self.count):
            if self.messages[i * self.size] & DESCRIPTOR_BIT or self.entries[i].weight < least_weight:
                continue
            index = self.codec.read_label(self.messages + i * self.size, label_bytes) // max(seeds, 1U)
            self.codec.read_payload(self.messages + i * self.size, label_bytes, payload, width)
            if index >= count or memcmp(payload, inside(rows) + index * width, width):
                found.append((index, reads_of(&self.entries[i])))
        return found

    def labels(self, int label_bytes, Py_ssize_t first):
        """The first bytes of every message, from the `first` that was found on."""
        self.check(label_bytes, 0)
        return {(self.messages + i * self.size)[:label_bytes] for i in range(max(first, 0), self.count)}

    cdef check(self, int label_bytes, int width):
        if not (0 < label_bytes <= 8 and 0 <= width <= self.size - label_bytes):
            raise ValueError("the label and payload do not fit the message")

    cdef uint32_t* slot_of(self, const uint8_t* message, uint64_t slot) noexcept:
        while True:
            slot &= 2 * self.capacity - 1
            if not self.table[slot]:
                break
            if not memcmp(self.messages + (self.table[slot] - 1) * self.size, message, self.size):
                break
            slot += 1
        return self.table + slot

    cdef grow(self, Py_ssize_t capacity):
        cdef Py_ssize_t i
        cdef uint64_t slot
        if capacity > (most := 2 * (MAX_LIBRARY_OLIGOS + 1)):
            raise UnsupportedStreamError(
                f"the reads hold more than {most:,} different oligos; pick one file with --primers"
            )
        self.messages = <uint8_t*>resized(self.messages, capacity * self.size + 16)
        self.entries = <Entry*>resized(self.entries, capacity * sizeof(Entry))
        self.table = <uint32_t*>resized(self.table, 8 * capacity)
        self.capacity = capacity
        memset(self.table, 0, 8 * capacity)
        for i in range(self.count):
            slot = hash_of(self.messages + i * self.size, self.size) & (2 * capacity - 1)
            while self.table[slot]:  # All messages differ, so none needs comparing.
                slot = (slot + 1) & (2 * capacity - 1)
            self.table[slot] = i + 1


cdef inline uint64_t hash_of(const uint8_t* message, Py_ssize_t size) noexcept:
    return splitmix(splitmix(load_little(message)) ^ load_little(message + size - 8))


cdef inline uint32_t reads_of(const Entry* entry) noexcept:
    return entry.reads[<int>DIRECT] + max(entry.reads[<int>REPAIRED], entry.reads[<int>CLUSTERED])
