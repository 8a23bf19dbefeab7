"""Frames of format version 1: the message as digits, and one CRC at the end. Lean oligos keep a part."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from vtstream.frame._codec cimport BUFFER, Codec, restore_unsent
from vtstream.native.helpers cimport (
    BitWriter, bits_at, pack_octet, pack_octets, put_bits, store_big, unpack_octets
)

import crcmod.predefined

from vtstream.errors import ParameterError
from vtstream.frame.layout import FULL_CHECK_BITS, MAX_EDITS
from vtstream.schemes.end_check.sizes import LEAN_CHECK_BITS, VERSION, digits_of, marker_for, message_bits


cdef extern from "vtstream/schemes/end_check/crc.h" nogil:
    ctypedef struct Crc:
        pass
    void crc_prepare(Crc* crc, const uint32_t* table, int length)
    uint32_t crc_of(const Crc* crc, const uint8_t* symbols)


cdef uint32_t[256] CRC_TABLE = crcmod.predefined.Crc("crc-32c").table


@cython.final
cdef class CrcCodec(Codec):
    cdef int digit_count, digit_bits, per_chunk, chunk_bits, last_bits, check_width, checked_count, fast_width
    cdef uint64_t chunk_range, last_range
    cdef uint32_t check_mask
    cdef Crc crc

    def __cinit__(self, n, q, uint32_t salt=0, int strength=0, int check_bits=FULL_CHECK_BITS):
        self.has_short_check = check_bits != FULL_CHECK_BITS
        if strength or (self.has_short_check and (check_bits not in LEAN_CHECK_BITS or q != 4)):
            raise ParameterError("no frame has such an end check")
        self.check_bits, self.check_mask = check_bits, (<uint64_t>1 << check_bits) - 1
        self.set_message_bits(message_bits(n, q, check_bits))
        self.shortest = n - MAX_EDITS
        if not self.message_bytes:
            raise ParameterError(f"n = {n} leaves no room for a frame at q = {q}")
        digits = digits_of(n, q, check_bits)
        self.digit_count, self.digit_bits = digits.total, digits.bits
        self.per_chunk, self.chunk_bits = digits.per_chunk, digits.chunk_bits
        self.last_bits = digits.last_bits
        self.check_width = digits.check_width
        self.chunk_range, self.last_range = q**digits.per_chunk, q ** (digits.total % digits.per_chunk)
        self.checked_count = self.code.side_count + self.digit_count
        self.fast_width = self.symbol_bits if self.symbol_bits == self.check_width else 0
        crc_prepare(&self.crc, CRC_TABLE, self.checked_count)
        tabulate_terms(self)
        self.index_terms()
        self.set_format(VERSION, marker_for(q))
        self.first_state = self.blank_residue

    cdef void carry(self, const uint8_t* messages, int count, uint8_t* carried) noexcept nogil:
        cdef int i, at
        cdef uint32_t check
        for i in range(count):
            at = i * BUFFER
            write_digits(self, messages + at, carried + at + self.code.side_count)
            self.code.side_from_bits(messages + at, self.digit_bits, carried + at)
        for i in range(count):
            at = i * BUFFER
            check = crc_of(&self.crc, carried + at) ^ self.salt
            write_check(self, check, carried + at + self.checked_count)

    cdef uint32_t residue_of_carried(self, const uint8_t* carried) noexcept nogil:
        """The check that the symbols need XOR the one that they hold."""
        cdef uint32_t needed = (crc_of(&self.crc, carried) ^ self.salt) & self.check_mask
        return needed ^ read_check(self, carried + self.checked_count)

    cdef void read_message(self, const uint8_t* carried, uint8_t* message) noexcept nogil:
        cdef BitWriter writer = BitWriter(message, 0, 0)
        read_digits(self, carried + self.code.side_count, &writer)
        self.code.side_to_bits(carried, &writer)
        restore_unsent(self, message)


cdef tabulate_terms(CrcCodec codec):
    cdef int i, symbol, symbols = 1 << codec.symbol_bits
    cdef uint32_t[256] term
    cdef uint32_t* row
    cdef uint8_t[BUFFER] zeros
    positions = codec.code.carrying_positions()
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
                row[symbol] = term[symbol] & codec.check_mask
                term[symbol] = term[symbol] >> 8 ^ CRC_TABLE[term[symbol] & 255]
    codec.blank_residue = codec.residue_of_carried(zeros)


cdef inline void write_check(CrcCodec codec, uint32_t check, uint8_t* digits) noexcept nogil:
    cdef uint8_t[40] packed
    memset(packed, 0, 40)
    store_big(packed, <uint64_t>check << (64 - codec.check_bits))
    unpack_octets(packed, 4, codec.check_width, digits)


cdef inline uint32_t read_check(CrcCodec codec, const uint8_t* digits) noexcept nogil:
    cdef uint64_t check = 0
    cdef int done = 0
    while done < codec.check_bits:
        done += 8 * codec.check_width
        check |= pack_octet(digits, codec.check_width) << (64 - done)
        digits += 8
    return check >> (64 - codec.check_bits)


cdef inline void write_digits(CrcCodec codec, const uint8_t* message, uint8_t* digits) noexcept nogil:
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


cdef inline void read_digits(CrcCodec codec, const uint8_t* digits, BitWriter* writer) noexcept nogil:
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
