"""One frame: label and payload -> whitened message -> checked symbols -> VT codeword, and back.

This is all that the format versions share. A subclass turns a message into symbols that carry its check.
"""

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from vtstream.frame._edits cimport DELETION, FAILED, INSERTION, NO_EDIT, SUBSTITUTION, EditKind
from vtstream.native.helpers cimport (
    SPLITMIX_STEP, floor_log2, load_big, prefetch, resized, splitmix, store_big
)
from vtstream.vt._code cimport Code, word_total

from vtstream.errors import require_between
from vtstream.frame.layout import FULL_CHECK_BITS, FrameKind


cdef extern from "vtstream/frame/whiten.h" nogil:
    void tabulate_pad()
    void whiten(uint64_t key, const uint8_t* source, uint8_t* target, int length)


tabulate_pad()
cdef uint64_t UNSCRAMBLE = pow(<object>SPLITMIX_STEP, -1, 1 << 64)


cdef class Codec:
    """`salt` is XORed into the check, so that frames of one use never pass as frames of another."""

    def __cinit__(self, n, q, uint32_t salt=0, int strength=0, *_):
        if type(self) is Codec:
            raise TypeError("use a scheme's subclass")
        require_between("n", n, 1, LONGEST_N)
        self.code = Code(n, q)
        self.n, self.q, self.salt, self.strength = n, q, salt, strength
        self.check_bits = FULL_CHECK_BITS
        self.symbol_bits = floor_log2(self.q - 1) + 1
        self.terms = <uint32_t*>calloc(self.n << self.symbol_bits, sizeof(uint32_t))
        if self.terms == NULL:
            raise MemoryError()

    def __dealloc__(self):
        free(self.terms)
        free(self.position_of_term)

    @property
    def kind(self):
        return FrameKind(self.version, self.n, self.q, self.strength, self.check_bits)

    cdef set_format(self, int version, bytes marker):
        self.version, self.marker_length = version, len(marker)
        memcpy(self.marker, <const uint8_t*>marker, self.marker_length)

    cdef set_message_bits(self, int bits):
        """A lean frame uses them all, and any other only the whole bytes."""
        self.unsent_bits = -bits & 7 if self.check_bits < FULL_CHECK_BITS else 0
        self.message_bytes = (bits + self.unsent_bits) // 8

    cdef uint64_t step_term(self, int position, int symbol) noexcept:
        """What this symbol XORs onto the state."""
        return term_of(self, position, symbol)

    cdef int checks_closed(self, int position) noexcept:
        """How many low bits of the state must be zero after this position, and are shifted out."""
        return 0

    @property
    def marker_symbols(self):
        return self.marker[: self.marker_length]

    cdef void write(self, Contents contents, int count, uint8_t* words, Py_ssize_t pitch) noexcept nogil:
        """Write up to STAGED codewords, `pitch` apart."""
        cdef uint8_t[STAGED][BUFFER] messages, carried
        cdef int i, head = contents.label_bytes, used = head + contents.payload_bytes
        cdef uint64_t sent
        if count < 1:
            return
        for i in range(count):
            memcpy(messages[i] + head, contents.payload + i * contents.step, contents.payload_bytes)
            store_big(messages[i] + used, 0)
            if used + 8 <= self.message_bytes:
                memset(messages[i] + used, 0, self.message_bytes + 1 - used)
        for i in range(count):
            sent = scrambled(self, contents.label + i, head, SPLITMIX_STEP)
            whiten(splitmix(sent), messages[i] + head, messages[i] + head, self.message_bytes + 1 - head)
            put_label(messages[i], sent, head)
            if self.unsent_bits:
                drop_unsent(self, messages[i])
        prefetch(words, 0, count * pitch)
        self.carry(messages[0], count, carried[0])
        for i in range(count):
            self.code.scatter(carried[i], words + i * pitch)
        for i in range(count):
            self.code.complete(words + i * pitch)

    cdef void carry(self, const uint8_t* messages, int count, uint8_t* carried) noexcept nogil:
        """The carried symbols for each message. Both lie BUFFER apart."""

    cdef uint32_t residue_of_carried(self, const uint8_t* carried) noexcept nogil:
        """0 if the check holds."""
        return 1

    cdef void read_message(self, const uint8_t* carried, uint8_t* message) noexcept nogil:
        pass

    cdef uint32_t residue(self, const uint8_t* word, uint8_t* carried) noexcept nogil:
        self.code.gather(word, carried)
        return self.residue_of_carried(carried)

    cdef uint64_t read_label(self, const uint8_t* message, int label_bytes) noexcept nogil:
        return scrambled(self, load_big(message) >> (64 - 8 * label_bytes), label_bytes, UNSCRAMBLE)

    cdef void read_payload(
        self, const uint8_t* message, int label_bytes, uint8_t* payload, int payload_bytes
    ) noexcept nogil:
        """Writes up to 32 bytes beyond the payload."""
        cdef uint64_t sent = load_big(message) >> (64 - 8 * label_bytes)
        whiten(splitmix(sent), message + label_bytes, payload, payload_bytes)

    cdef bint encodes_to(self, const uint8_t* carried, const uint8_t* word, int edits) noexcept nogil:
        """Whether the encoder would make this word of these symbols, but for so many substitutions."""
        cdef uint8_t[BUFFER] again
        cdef Py_ssize_t i
        self.code.scatter(carried, again)
        self.code.complete(again)
        for i in range(self.n):
            edits -= word[i] != again[i]
        return edits >= 0

    cdef EditKind mend(self, const uint8_t* received, int shift, uint8_t* carried) noexcept nogil:
        """Undo at most one edit in n + shift symbols. Returns its kind, or FAILED."""
        cdef uint8_t[BUFFER] word
        cdef uint32_t residue
        cdef EditKind edit = DELETION if shift < 0 else INSERTION if shift > 0 else SUBSTITUTION
        cdef bint is_undone
        if shift < 0:
            is_undone = self.code.undo_deletion(received, word) >= 0
        elif shift > 0:
            is_undone = self.code.undo_insertion(received, word) >= 0
        else:
            residue = self.residue(received, carried)
            if not residue:
                if shows_no_substitution(self, received):
                    return NO_EDIT
                return FAILED if self.has_short_check and not self.encodes_to(carried, received, 1) else edit
            is_undone = undo_substitution(self, received, residue, word)
        if not is_undone or self.residue(word, carried):
            return FAILED
        return FAILED if self.has_short_check and not self.encodes_to(carried, word, 0) else edit

    cdef index_terms(self):
        """Terms are linear in the symbol, so the residue of one substitution is itself a term."""
        cdef uint32_t entry, slot, entries = self.n << self.symbol_bits
        cdef int bits = floor_log2(entries) + 2
        self.hash_shift = 32 - bits
        self.position_of_term = <uint16_t*>resized(NULL, 2 << bits)
        memset(self.position_of_term, 0, 2 << bits)
        for entry in range(entries):
            if self.terms[entry]:
                slot = first_slot(self, self.terms[entry])
                while self.position_of_term[slot]:
                    slot = next_slot(self, slot)
                self.position_of_term[slot] = (entry >> self.symbol_bits) + 1


cdef inline uint32_t first_slot(Codec codec, uint32_t term) noexcept nogil:
    return <uint32_t>(term * SPLITMIX_STEP >> 32) >> codec.hash_shift


cdef inline uint32_t next_slot(Codec codec, uint32_t slot) noexcept nogil:
    return (slot + 1) & (0xFFFFFFFFU >> codec.hash_shift)


cdef inline void put_label(uint8_t* message, uint64_t label, int label_bytes) noexcept nogil:
    cdef int i
    for i in range(label_bytes):
        message[i] = label >> 8 * (label_bytes - 1 - i)


cdef inline void drop_unsent(Codec codec, uint8_t* message) noexcept nogil:
    cdef int i, count = codec.unsent_bits, top = message[0] & 128, size = codec.message_bytes
    for i in range(0, size, 8):
        store_big(message + i, load_big(message + i) << count | message[i + 8] >> (8 - count))
    message[0] |= top


cdef inline uint64_t scrambled(Codec codec, uint64_t label, int label_bytes, uint64_t factor) noexcept nogil:
    """Multiply all but the top bit, so that a label with few ones does not become a run of zeros."""
    cdef uint64_t top = <uint64_t>1 << (8 * label_bytes - 1)
    return label & top | label * factor & (top - 1) >> codec.unsent_bits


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
            if codec.code.contains(word):
                return True
        slot = next_slot(codec, slot)
    return False
