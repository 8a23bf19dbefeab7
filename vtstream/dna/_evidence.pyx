"""Every distinct message read from a pool, with the weight of evidence for it."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy, memset

from vtstream.frame._codec cimport BUFFER, PRESENT, Codec, count_of
from vtstream.native.helpers cimport inside, load_little, resized, splitmix

from vtstream.dna.descriptor import MAX_OLIGOS
from vtstream.errors import UnsupportedStreamError


cdef struct Entry:
    uint32_t weight
    uint8_t edits  # of the best read


@cython.final
cdef class Evidence:
    """Memory grows with the distinct oligos, however often each is read."""
    cdef Codec codec
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t capacity, size
    cdef uint8_t* messages
    cdef Entry* entries
    cdef uint32_t* table
    cdef Py_ssize_t reads[64]

    def __cinit__(self, Codec codec not None):
        self.codec, self.size = codec, codec.message_bytes
        if self.size < 8:
            raise ValueError("the messages are too short for a pool")
        self.grow(1024)

    def __dealloc__(self):
        free(self.messages)
        free(self.entries)
        free(self.table)

    def add(self, list findings):
        """Each finding is a message, then a byte of the edits undone. An edit halves a read's weight."""
        cdef bytes finding
        cdef const uint8_t* message
        cdef uint32_t* slot
        cdef Entry* entry
        cdef int edits
        for finding in findings:
            if finding is None or len(finding) != self.size + 1:
                raise ValueError("a finding has the wrong size")
            if self.count == self.capacity:
                self.grow(2 * self.capacity)
            message = finding
            edits, slot = message[self.size] & 63, self.slot_of(message)
            if not slot[0]:
                memcpy(self.messages + self.count * self.size, message, self.size)
                self.entries[self.count] = Entry(0, edits)
                self.count += 1
                slot[0] = self.count
            entry = &self.entries[slot[0] - 1]
            entry.weight = min(entry.weight + (8U >> count_of(edits)), 1U << 30)
            if count_of(edits) < count_of(entry.edits):
                entry.edits = edits
            self.reads[edits] += 1

    def reads_by_edits(self):
        return {edits: self.reads[edits] for edits in range(64) if self.reads[edits]}

    def flagged(self, int label_bytes, int width):
        """The payload and weight of each message whose first bit is set."""
        cdef uint8_t[BUFFER] payload
        cdef Py_ssize_t i
        self.check(label_bytes, width)
        found = []
        for i in range(self.count):
            if self.messages[i * self.size] & 128:
                self.codec.read_payload(self.messages + i * self.size, label_bytes, payload, width)
                found.append((payload[:width], self.entries[i].weight))
        return found

    def place(self, int label_bytes, int seed_bits, int width, Py_ssize_t oligos):
        """Rows and flags by index. The heaviest message wins its row, and a tie leaves the row empty."""
        cdef uint8_t[BUFFER] payload
        cdef Py_ssize_t i
        cdef uint64_t index
        self.check(label_bytes, width)
        if not (0 <= seed_bits < 64 and 0 <= oligos <= MAX_OLIGOS):
            raise ValueError("the pool is beyond the limits")
        rows, flags, weights = bytes(oligos * width + 2), bytes(oligos + 2), bytes(4 * oligos + 4)
        cdef uint32_t* heaviest = <uint32_t*>inside(weights)
        for i in range(self.count):
            index = self.codec.read_label(self.messages + i * self.size, label_bytes) >> seed_bits
            if self.messages[i * self.size] & 128 or index >= <uint64_t>oligos:
                continue
            if self.entries[i].weight == heaviest[index]:
                inside(flags)[index] = 0
            elif self.entries[i].weight > heaviest[index]:
                heaviest[index] = self.entries[i].weight
                inside(flags)[index] = PRESENT | self.entries[i].edits
                self.codec.read_payload(self.messages + i * self.size, label_bytes, payload, width)
                memcpy(inside(rows) + index * width, payload, width)
        return memoryview(rows)[: oligos * width], flags[:oligos]

    def labels(self, int label_bytes):
        """The first bytes of every message."""
        self.check(label_bytes, 0)
        return {(self.messages + i * self.size)[:label_bytes] for i in range(self.count)}

    cdef check(self, int label_bytes, int width):
        if not (0 < label_bytes <= 8 and 0 <= width <= self.size - label_bytes):
            raise ValueError("the label and payload do not fit the message")

    cdef uint32_t* slot_of(self, const uint8_t* message) noexcept:
        cdef uint64_t slot = splitmix(splitmix(load_little(message)) ^ load_little(message + self.size - 8))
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
        if capacity > 2 * MAX_OLIGOS:
            raise UnsupportedStreamError(
                f"the reads hold more than {2 * MAX_OLIGOS:,} different oligos; pick one file with --primers"
            )
        self.messages = <uint8_t*>resized(self.messages, capacity * self.size + 16)
        self.entries = <Entry*>resized(self.entries, capacity * sizeof(Entry))
        self.table = <uint32_t*>resized(self.table, 8 * capacity)
        self.capacity = capacity
        memset(self.table, 0, 8 * capacity)
        for i in range(self.count):
            self.slot_of(self.messages + i * self.size)[0] = i + 1
