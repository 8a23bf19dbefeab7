"""One frame: label and payload -> whitened message -> checked symbols -> VT codeword, and back."""

cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from vtstream.frame._edits cimport DELETION, FAILED, INSERTION, NO_EDIT, SUBSTITUTION, Edit
from vtstream.native.helpers cimport (
    SPLITMIX_STEP, BitWriter, bits_at, floor_log2, load_big, pack_octets, prefetch, put_bits, resized,
    splitmix, store_big, unpack_octets,
)
from vtstream.vt._code cimport Code, word_total

import crcmod.predefined

from vtstream.errors import ParameterError, require_between
from vtstream.frame.layout import MAX_EDITS, MAX_N, digits_of, marker_for, message_bytes


cdef extern from "vtstream/frame/whiten.h" nogil:
    void tabulate_pad()
    void whiten(uint64_t key, const uint8_t* source, uint8_t* target, int length)


tabulate_pad()
cdef uint32_t[256] CRC_TABLE = crcmod.predefined.Crc("crc-32c").table
cdef uint64_t UNSCRAMBLE = pow(<object>SPLITMIX_STEP, -1, 1 << 64)


@cython.final
cdef class Codec:
    """`salt` is XORed into the check, so that frames of one use never pass as frames of another."""

    def __cinit__(self, n, q, uint32_t salt=0):
        require_between("n", n, 1, MAX_N)
        self.code = Code(n, q)
        self.version, self.n, self.q, self.salt = 1, n, q, salt
        self.message_bytes, self.shortest = message_bytes(n, q), n - MAX_EDITS
        if not self.message_bytes:
            raise ParameterError(f"n = {n} leaves no room for a frame at q = {q}")
        digits = digits_of(n, q)
        self.digit_count, self.digit_bits = digits.total, digits.bits
        self.per_chunk, self.chunk_bits = digits.per_chunk, digits.chunk_bits
        self.last_bits = digits.last_bits
        self.check_width = digits.check_width
        self.chunk_range, self.last_range = q**digits.per_chunk, q ** (digits.total % digits.per_chunk)
        self.checked_count = self.code.side_count + self.digit_count
        self.symbol_bits = floor_log2(self.q - 1) + 1
        self.fast_width = self.symbol_bits if self.symbol_bits == self.check_width else 0
        marker = marker_for(q)
        self.marker_length = len(marker)
        memcpy(self.marker, <const uint8_t*>marker, self.marker_length)
        crc_prepare(&self.crc, CRC_TABLE, self.checked_count)
        tabulate_terms(self)
        index_terms(self)

    def __dealloc__(self):
        free(self.terms)
        free(self.position_of_term)

    cdef void write(self, Contents contents, int count, uint8_t* words, Py_ssize_t pitch) noexcept nogil:
        """Write up to STAGED codewords, `pitch` apart."""
        cdef uint8_t[STAGED][BUFFER] messages, carried
        cdef int i, head = contents.label_bytes, used = head + contents.payload_bytes
        cdef uint64_t sent
        for i in range(count):
            memcpy(messages[i] + head, contents.payload + i * contents.step, contents.payload_bytes)
            store_big(messages[i] + used, 0)
            if used + 8 <= self.message_bytes:
                memset(messages[i] + used, 0, self.message_bytes + 1 - used)
        for i in range(count):
            sent = scrambled(contents.label + i, head, SPLITMIX_STEP)
            whiten(splitmix(sent), messages[i] + head, messages[i] + head, self.message_bytes + 1 - head)
            put_label(messages[i], sent, head)
        for i in range(count):
            prefetch(words, i * pitch, pitch)
            write_digits(self, messages[i], carried[i] + self.code.side_count)
            self.code.side_from_bits(messages[i], self.digit_bits, carried[i])
        for i in range(count):
            write_check(self, crc_of(&self.crc, carried[i]) ^ self.salt, carried[i] + self.checked_count)
        for i in range(count):
            self.code.scatter(carried[i], words + i * pitch)
        for i in range(count):
            self.code.complete(words + i * pitch)

    cdef uint32_t residue_of_carried(self, const uint8_t* carried) noexcept nogil:
        """The check that the symbols need XOR the one that they hold."""
        return read_check(self, carried + self.checked_count) ^ crc_of(&self.crc, carried) ^ self.salt

    cdef uint32_t residue(self, const uint8_t* word, uint8_t* carried) noexcept nogil:
        self.code.gather(word, carried)
        return self.residue_of_carried(carried)

    cdef void read_message(self, const uint8_t* carried, uint8_t* message) noexcept nogil:
        cdef BitWriter writer = BitWriter(message, 0, 0)
        read_digits(self, carried + self.code.side_count, &writer)
        self.code.side_to_bits(carried, &writer)

    cdef uint64_t read_label(self, const uint8_t* message, int label_bytes) noexcept nogil:
        return scrambled(load_big(message) >> (64 - 8 * label_bytes), label_bytes, UNSCRAMBLE)

    cdef void read_payload(
        self, const uint8_t* message, int label_bytes, uint8_t* payload, int payload_bytes
    ) noexcept nogil:
        """Writes up to 32 bytes beyond the payload."""
        cdef uint64_t sent = load_big(message) >> (64 - 8 * label_bytes)
        whiten(splitmix(sent), message + label_bytes, payload, payload_bytes)

    cdef Edit mend(self, const uint8_t* received, int shift, uint8_t* carried) noexcept nogil:
        """Undo at most one edit in n + shift symbols. Returns its kind, or FAILED."""
        cdef uint8_t[BUFFER] word
        cdef uint32_t residue
        if shift < 0:
            if self.code.undo_deletion(received, word) < 0 or self.residue(word, carried):
                return FAILED
            return DELETION
        if shift > 0:
            if self.code.undo_insertion(received, word) < 0 or self.residue(word, carried):
                return FAILED
            return INSERTION
        residue = self.residue(received, carried)
        if not residue:
            return NO_EDIT if shows_no_substitution(self, received) else SUBSTITUTION
        if not undo_substitution(self, received, residue, word) or self.residue(word, carried):
            return FAILED
        return SUBSTITUTION


cdef tabulate_terms(Codec codec):
    cdef int i, symbol, symbols = 1 << codec.symbol_bits
    cdef uint32_t[256] term
    cdef uint32_t* row
    cdef uint8_t[BUFFER] zeros
    positions = codec.code.carrying_positions()
    codec.terms = <uint32_t*>resized(NULL, codec.n * symbols * sizeof(uint32_t))
    memset(codec.terms, 0, codec.n * symbols * sizeof(uint32_t))
    memset(zeros, 0, BUFFER)
    memcpy(term, CRC_TABLE, sizeof(term))
    for i in range(len(positions) - 1, -1, -1):
        row = codec.terms + <int>positions[i] * symbols
        for symbol in range(symbols):
            if i >= codec.checked_count:
                zeros[i] = symbol
                row[symbol] = read_check(codec, zeros + codec.checked_count)
                zeros[i] = 0
            else:
                row[symbol] = term[symbol]
                term[symbol] = term[symbol] >> 8 ^ CRC_TABLE[term[symbol] & 255]
    codec.blank_residue = codec.residue_of_carried(zeros)


cdef index_terms(Codec codec):
    """Terms are linear in the symbol, so the residue of one substitution is itself a term."""
    cdef uint32_t entry, slot, entries = codec.n << codec.symbol_bits
    cdef int bits = floor_log2(entries) + 2
    codec.hash_shift = 32 - bits
    codec.position_of_term = <uint16_t*>resized(NULL, 2 << bits)
    memset(codec.position_of_term, 0, 2 << bits)
    for entry in range(entries):
        if codec.terms[entry]:
            slot = first_slot(codec, codec.terms[entry])
            while codec.position_of_term[slot]:
                slot = next_slot(codec, slot)
            codec.position_of_term[slot] = (entry >> codec.symbol_bits) + 1


cdef inline uint32_t first_slot(Codec codec, uint32_t term) noexcept nogil:
    return <uint32_t>(term * SPLITMIX_STEP >> 32) >> codec.hash_shift


cdef inline uint32_t next_slot(Codec codec, uint32_t slot) noexcept nogil:
    return (slot + 1) & (0xFFFFFFFFU >> codec.hash_shift)


cdef inline void write_check(Codec codec, uint32_t check, uint8_t* digits) noexcept nogil:
    cdef uint8_t[40] packed
    memset(packed, 0, 40)
    store_big(packed, <uint64_t>check << 32)
    unpack_octets(packed, 4, codec.check_width, digits)


cdef inline uint32_t read_check(Codec codec, const uint8_t* digits) noexcept nogil:
    cdef uint8_t[40] packed
    store_big(packed, 0)
    pack_octets(digits, 4, codec.check_width, packed)
    return load_big(packed) >> 32


cdef inline void put_label(uint8_t* message, uint64_t label, int label_bytes) noexcept nogil:
    cdef int i
    for i in range(label_bytes):
        message[i] = label >> 8 * (label_bytes - 1 - i)


cdef inline uint64_t scrambled(uint64_t label, int label_bytes, uint64_t factor) noexcept nogil:
    """Multiply all but the top bit, so that a label with few ones does not become a run of zeros."""
    cdef uint64_t top = <uint64_t>1 << (8 * label_bytes - 1)
    return label & top | label * factor & (top - 1)


cdef inline void write_digits(Codec codec, const uint8_t* message, uint8_t* digits) noexcept nogil:
    cdef int left = codec.digit_count, first = 0, q = codec.q, count, bits
    cdef uint64_t span, fraction
    if codec.fast_width:
        unpack_octets(message, (left + 31) // 32 * 4, codec.fast_width, digits)
        return
    count, bits, span = codec.per_chunk, codec.chunk_bits, codec.chunk_range
    while left:
        if left < count:
            count, bits, span = left, codec.last_bits, codec.last_range
        # With the chunk as a fraction of its range, each digit costs a multiplication, not a division.
        fraction = ((<uint64_t>bits_at(message, first, bits) << 32) + span - 1) // span
        for _ in range(count):
            fraction = <uint64_t><uint32_t>fraction * q
            digits[0] = fraction >> 32
            digits += 1
        first += bits
        left -= count


cdef inline void read_digits(Codec codec, const uint8_t* digits, BitWriter* writer) noexcept nogil:
    cdef int left = codec.digit_count, count = codec.per_chunk, bits = codec.chunk_bits
    cdef uint32_t chunk, q = codec.q
    if codec.fast_width:
        pack_octets(digits, (left + 127) // 128 * 16, codec.fast_width, writer.target)
        writer.target += codec.digit_bits >> 3
        writer.count = codec.digit_bits & 7
        writer.pending = writer.target[0] >> (8 - writer.count)
        return
    while left:
        if left < count:
            count, bits = left, codec.last_bits
        chunk = 0
        for _ in range(count):
            chunk = chunk * q + digits[0]
            digits += 1
        put_bits(writer, chunk, bits)
        left -= count


cdef bint undo_substitution(
    Codec codec, const uint8_t* received, uint32_t residue, uint8_t* word
) noexcept nogil:
    """The sum says by how much a symbol changed, and the residue says which one."""
    cdef int position, symbol, q = codec.q
    cdef int excess = 1 if q == 2 else word_total(received, codec.n) % q
    cdef uint32_t slot = first_slot(codec, residue)
    while codec.position_of_term[slot]:
        position = codec.position_of_term[slot] - 1
        symbol = (received[position] + q - excess) % q
        if term_of(codec, position, symbol) ^ term_of(codec, position, received[position]) == residue:
            memcpy(word, received, codec.n)
            word[position] = symbol
            return codec.code.contains(word)
        slot = next_slot(codec, slot)
    return False
