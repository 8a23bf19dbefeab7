"""One frame: label and payload -> whitened message -> checked symbols -> VT codeword, and back."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from vtstream.native.helpers cimport (
    SPLITMIX_STEP, BitWriter, bits_at, floor_log2, load_big, load_little, pack_octets, put_bits, resized,
    splitmix, store_big, store_little, unpack_octets,
)
from vtstream.vt._code cimport Code, word_sums

import crcmod.predefined

from vtstream.errors import ParameterError, require_between
from vtstream.frame.layout import MAX_N, digits_of, marker_for, message_bytes


cdef extern from "vtstream/frame/crc.h" nogil:
    uint32_t crc_update(const uint32_t* table, uint32_t crc, const uint8_t* symbols, int length)


cdef uint32_t[256] CRC_TABLE = crcmod.predefined.Crc("crc-32c").table
cdef uint32_t ALL_ONES = 0xFFFFFFFFU
cdef uint64_t UNSCRAMBLE = pow(<object>SPLITMIX_STEP, -1, 1 << 64)


@cython.final
cdef class Codec:
    """`salt` is XORed into the check, so that frames of one use never pass as frames of another."""

    def __cinit__(self, n, q, uint32_t salt=0):
        require_between("n", n, 1, MAX_N)
        self.code = Code(n, q)
        self.n, self.q, self.salt = n, q, salt
        self.message_bytes = message_bytes(n, q)
        if not self.message_bytes:
            raise ParameterError(f"n = {n} leaves no room for a frame at q = {q}")
        digits = digits_of(n, q)
        self.digit_count, self.digit_bits = digits.count, digits.bits
        self.per_chunk, self.chunk_bits = digits.per_chunk, digits.chunk_bits
        self.last_bits = digits.last_bits
        self.check_count, self.check_width = digits.check_count, digits.check_width
        self.chunk_range, self.last_range = q**digits.per_chunk, q ** (digits.count % digits.per_chunk)
        self.checked_count = self.code.side_count + self.digit_count
        self.symbol_bits = floor_log2(self.q - 1) + 1
        self.fast_width = self.symbol_bits if self.symbol_bits == self.check_width else 0
        marker = marker_for(q)
        self.marker_length = len(marker)
        memcpy(self.marker, <const uint8_t*>marker, self.marker_length)
        tabulate_terms(self)

    def __dealloc__(self):
        free(self.terms)

    cdef void write(
        self, uint64_t label, int label_bytes, const uint8_t* payload, int payload_bytes, uint8_t* word
    ) noexcept nogil:
        cdef uint8_t[BUFFER] message, carried
        cdef uint32_t check
        cdef int i
        label = scrambled(label, label_bytes, SPLITMIX_STEP)
        store_big(message, label << (64 - 8 * label_bytes))
        whiten(label, payload, payload_bytes, message + label_bytes, self.message_bytes + 1 - label_bytes)
        write_digits(self, message, carried + self.code.side_count)
        self.code.side_from_bits(message, self.digit_bits, carried)
        check = check_of(self, carried)
        for i in range(self.check_count):
            carried[self.checked_count + i] = check & ((1 << self.check_width) - 1)
            check >>= self.check_width
        self.code.scatter(carried, word)
        self.code.complete(word)

    cdef uint32_t residue(self, const uint8_t* word, uint8_t* carried) noexcept nogil:
        """Gather the carried symbols, and return the check that they need XOR the one that they hold."""
        cdef uint32_t stored = 0
        cdef int i
        self.code.gather(word, carried)
        for i in range(self.check_count - 1, -1, -1):
            stored = stored << self.check_width ^ carried[self.checked_count + i]
        return stored ^ check_of(self, carried)

    cdef void read_message(self, const uint8_t* carried, uint8_t* message) noexcept nogil:
        cdef BitWriter writer = BitWriter(message, 0, 0)
        read_digits(self, carried + self.code.side_count, &writer)
        self.code.side_to_bits(carried, &writer)

    cdef uint64_t read_label(self, const uint8_t* message, int label_bytes) noexcept nogil:
        return scrambled(load_big(message) >> (64 - 8 * label_bytes), label_bytes, UNSCRAMBLE)

    cdef void read_payload(
        self, const uint8_t* message, int label_bytes, uint8_t* payload, int payload_bytes
    ) noexcept nogil:
        """Writes up to 8 bytes beyond the payload."""
        cdef uint64_t sent = load_big(message) >> (64 - 8 * label_bytes)
        whiten(sent, message + label_bytes, (payload_bytes + 7) // 8 * 8, payload, payload_bytes)

    cdef int mend(self, const uint8_t* received, int shift, uint8_t* carried) noexcept nogil:
        """Undo at most one edit in n + shift symbols. Returns the edits, or FAILED."""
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
            # A symbol that carries nothing may still be wrong.
            return 0 if self.code.contains(received) else SUBSTITUTION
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
    memcpy(term, CRC_TABLE, sizeof(term))
    for i in range(len(positions) - 1, -1, -1):
        row = codec.terms + <int>positions[i] * symbols
        for symbol in range(symbols):
            if i >= codec.checked_count:
                row[symbol] = <uint32_t>symbol << codec.check_width * (i - codec.checked_count)
            else:
                row[symbol] = term[symbol]
                term[symbol] = term[symbol] >> 8 ^ CRC_TABLE[term[symbol] & 255]
    memset(zeros, 0, BUFFER)
    codec.blank_residue = check_of(codec, zeros)


cdef inline uint32_t check_of(Codec codec, const uint8_t* carried) noexcept nogil:
    return ~crc_update(CRC_TABLE, ALL_ONES, carried, codec.checked_count) ^ codec.salt


cdef inline uint64_t scrambled(uint64_t label, int label_bytes, uint64_t factor) noexcept nogil:
    """Multiply all but the top bit, so that a label with few ones does not become a run of zeros."""
    cdef uint64_t top = <uint64_t>1 << (8 * label_bytes - 1)
    return label & top | label * factor & (top - 1)


cdef inline void whiten(
    uint64_t state, const uint8_t* source, int length, uint8_t* target, int padded_length
) noexcept nogil:
    """XOR the source, padded with zeros, with the keystream; whole words at a time."""
    cdef int done = 0, i
    cdef uint64_t rest = 0
    while done + 8 <= length:
        state += SPLITMIX_STEP
        store_little(target + done, load_little(source + done) ^ splitmix(state))
        done += 8
    for i in range(length - 1, done - 1, -1):
        rest = rest << 8 | source[i]
    while done < padded_length:
        state += SPLITMIX_STEP
        store_little(target + done, rest ^ splitmix(state))
        done, rest = done + 8, 0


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
        pack_octets(digits, (left + 31) // 32 * 4, codec.fast_width, writer.target)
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
    cdef int excess = 1 if q == 2 else word_sums(received, codec.n, False).total % q
    for position in range(codec.n if excess else 0):
        symbol = received[position] - excess
        symbol += q & -(symbol < 0)
        if term_of(codec, position, symbol) ^ term_of(codec, position, received[position]) == residue:
            memcpy(word, received, codec.n)
            word[position] = symbol
            return codec.code.contains(word)
    return False
