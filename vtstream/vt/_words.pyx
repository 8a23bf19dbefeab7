"""Batches of bare codewords, with the message as one byte per bit."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from vtstream.native.helpers cimport (
    BitWriter, bits_at, blank, floor_log2, inside, pack_octets, put_bits, unpack_octets
)
from vtstream.vt._code cimport SLACK, Code, word_sums


cdef struct Scratch:
    uint8_t* carried
    uint8_t* packed
    uint8_t* bits
    uint8_t* word
    uint32_t* limbs


@cython.final
cdef class Words:
    cdef Code code
    cdef readonly int k
    cdef int free_bits, width, limb_digits

    def __cinit__(self, Code code not None):
        q = int(code.q)
        self.code = code
        self.free_bits = (q ** <object>code.free_count).bit_length() - 1
        self.k = self.free_bits + code.side_bits
        self.width = 0 if q & (q - 1) else floor_log2(q)
        self.limb_digits = 32 // q.bit_length()

    def encode(self, const uint8_t[::1] messages):
        """Codewords for messages of k bits each, back to back."""
        cdef Py_ssize_t i, count = whole_rows(messages.shape[0], self.k)
        cdef Scratch scratch
        memory = self.lend(&scratch)
        words = blank(count * self.code.n)
        cdef uint8_t* target = inside(words)
        with nogil:
            for i in range(count):
                memcpy(scratch.bits, &messages[i * self.k], self.k)
                self.encode_one(&scratch, target + i * self.code.n)
        del memory
        return words

    def complete(self, const uint8_t[::1] partial):
        """Steps 3 to 6 alone, on a word whose carrying positions are filled."""
        if partial.shape[0] != self.code.n:
            raise ValueError("the partial word must have n symbols")
        cdef Scratch scratch
        memory = self.lend(&scratch)
        self.code.gather(&partial[0], scratch.carried)
        self.code.scatter(scratch.carried, scratch.word)
        self.code.complete(scratch.word)
        word = scratch.word[: self.code.n]
        del memory
        return word

    def sums(self, const uint8_t[::1] word):
        if word.shape[0] != self.code.n:
            raise ValueError("the word must have n symbols")
        sums = word_sums(&word[0], self.code.n, self.code.q == 2)
        return sums.weighted % self.code.modulus, sums.total % self.code.q

    def correct(
        self, const uint8_t[::1] symbols, const int64_t[::1] lengths, uint8_t[:, ::1] words,
        int32_t[::1] places,
    ):
        """Fill in each word's codeword and the place of its edit: n for none, -1 for beyond repair."""
        cdef Py_ssize_t i, start = 0, n = self.code.n
        if not (words.shape[0] == places.shape[0] == lengths.shape[0]) or words.shape[1] != n:
            raise ValueError("the outputs must have one row per word")
        with nogil:
            for i in range(lengths.shape[0]):
                if not 0 <= lengths[i] <= symbols.shape[0] - start:
                    raise ValueError("the lengths overrun the symbols")
                places[i] = -1
                if lengths[i] == n - 1:
                    places[i] = self.code.undo_deletion(&symbols[start], &words[i, 0])
                elif lengths[i] == n + 1:
                    places[i] = self.code.undo_insertion(&symbols[start], &words[i, 0])
                elif lengths[i] == n and self.code.contains(&symbols[start]):
                    memcpy(&words[i, 0], &symbols[start], n)
                    places[i] = n
                start += lengths[i]

    def extract(self, const uint8_t[:, ::1] words, uint8_t[:, ::1] messages, uint8_t[::1] emitted):
        """Fill in each codeword's message, and whether the encoder emits that codeword at all."""
        cdef Py_ssize_t i, n = self.code.n
        cdef Scratch scratch
        if not words.shape[0] == messages.shape[0] == emitted.shape[0]:
            raise ValueError("the outputs must have one row per word")
        if words.shape[1] != n or messages.shape[1] != self.k:
            raise ValueError("rows must have n symbols and k bits")
        memory = self.lend(&scratch)
        with nogil:
            for i in range(words.shape[0]):
                self.extract_one(&words[i, 0], &scratch)
                memcpy(&messages[i, 0], scratch.bits, self.k)
                self.encode_one(&scratch, scratch.word)
                emitted[i] = memcmp(scratch.word, &words[i, 0], n) == 0
        del memory

    cdef bytes lend(self, Scratch* scratch):
        """Point the scratch into new memory, which lasts as long as the result is held."""
        cdef Py_ssize_t part = (self.code.n + 2 * SLACK) // 8 * 8
        memory = bytes(12 * part)
        scratch.limbs = <uint32_t*>inside(memory)
        scratch.carried = inside(memory) + part
        scratch.packed = scratch.carried + part
        scratch.word = scratch.packed + part
        scratch.bits = scratch.word + part
        return memory

    cdef void encode_one(self, Scratch* scratch, uint8_t* word) noexcept nogil:
        cdef uint8_t* digits = scratch.carried + self.code.side_count
        pack_octets(scratch.bits, (self.k + 7) // 8, 1, scratch.packed)
        if self.width:
            unpack_octets(scratch.packed, (self.code.free_count + 7) // 8, self.width, digits)
        else:
            self.number_to_digits(scratch.packed, scratch.limbs, digits)
        self.code.side_from_bits(scratch.packed, self.free_bits, scratch.carried)
        self.code.scatter(scratch.carried, word)
        self.code.complete(word)

    cdef void extract_one(self, const uint8_t* word, Scratch* scratch) noexcept nogil:
        cdef BitWriter writer = BitWriter(scratch.packed, 0, 0)
        cdef uint8_t* digits = scratch.carried + self.code.side_count
        cdef int i
        self.code.gather(word, scratch.carried)
        if self.width:
            for i in range(self.code.free_count):
                put_bits(&writer, digits[i], self.width)
        else:
            self.digits_to_number(digits, scratch.limbs, &writer)
        self.code.side_to_bits(scratch.carried, &writer)
        unpack_octets(scratch.packed, (self.k + 7) // 8, 1, scratch.bits)

    cdef void number_to_digits(self, const uint8_t* packed, uint32_t* limbs, uint8_t* digits) noexcept nogil:
        """Step 1 when q is no power of two: long division, several digits at a time."""
        cdef int count = (self.free_bits + 31) // 32, top = 0, left = self.code.free_count, i, end
        cdef uint64_t rest, divisor = 1
        for i in range(count):
            end = self.free_bits - 32 * (count - 1 - i)
            limbs[i] = bits_at(packed, max(end - 32, 0), min(end, 32))
        for _ in range(self.limb_digits):
            divisor *= self.code.q
        while left:
            rest = 0
            for i in range(top, count):
                rest = rest << 32 | limbs[i]
                limbs[i] = rest // divisor
                rest %= divisor
            top += top < count and limbs[top] == 0
            for _ in range(min(self.limb_digits, left)):
                left -= 1
                digits[left] = rest % self.code.q
                rest //= self.code.q

    cdef void digits_to_number(
        self, const uint8_t* digits, uint32_t* limbs, BitWriter* writer
    ) noexcept nogil:
        cdef int count = (self.free_bits + 31) // 32, done = 0, i
        cdef uint64_t carry, factor
        memset(limbs, 0, 4 * count)
        while done < self.code.free_count:
            carry, factor = 0, 1
            for _ in range(min(self.limb_digits, self.code.free_count - done)):
                carry = carry * self.code.q + digits[done]
                factor *= self.code.q
                done += 1
            for i in range(count - 1, -1, -1):
                carry += limbs[i] * factor
                limbs[i] = <uint32_t>carry
                carry >>= 32
        for i in range(count):
            put_bits(writer, limbs[i], min(self.free_bits - 32 * (count - 1 - i), 32))


cdef Py_ssize_t whole_rows(Py_ssize_t size, Py_ssize_t row) except -1:
    if size % row:
        raise ValueError(f"{size} is not a multiple of {row}")
    return size // row
