from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp

from vtstream.frame._edits cimport EditKind
from vtstream.vt._code cimport Code, word_total


cdef extern from "vtstream/frame/marker.h" nogil:
    Py_ssize_t find_start(
        const uint8_t* symbols, Py_ssize_t place, Py_ssize_t stop, const uint8_t* marker, int length
    )


cdef enum:
    # Frames go through each step a few at a time. A step that read what the one before had only just
    # written would stall on it, and the steps of different frames can overlap.
    STAGED = 8
    LONGEST_N = 8192
    BUFFER = LONGEST_N + 192  # holds any word, carried symbols or message, with slack
    LONGEST_MARKER = 96


cdef struct Contents:
    # Of frames in a row: each has the next label, and the payload `step` bytes on.
    uint64_t label
    int label_bytes
    const uint8_t* payload
    int payload_bytes
    Py_ssize_t step


cdef class Codec:
    cdef Code code
    cdef readonly int version, n, q, message_bytes, marker_length
    cdef readonly int shortest  # the fewest received symbols that a repair can make a codeword of
    cdef readonly int strength, check_bits
    # So many bits behind the top bit of a message are zero and are not sent, which shortens its label.
    cdef readonly int unsent_bits
    # Whether a search meets the check by chance so often that the VT code's own symbols must be tested too.
    cdef readonly bint has_short_check
    # Whether repair undoes any number of edits. It then also places a word itself, and takes UNKNOWN symbols.
    cdef readonly bint many_edits
    cdef int symbol_bits
    cdef uint32_t salt
    cdef uint8_t marker[LONGEST_MARKER]
    # A word's residue is `blank_residue` XOR one term for each position, and is 0 when its check holds.
    cdef uint32_t* terms
    cdef uint32_t blank_residue
    cdef uint16_t* position_of_term  # a hash table, of positions plus one
    cdef int hash_shift
    # The checks have a state that each symbol changes in turn, from the first of these to the last.
    cdef uint32_t first_state, last_state

    cdef void write(self, Contents contents, int count, uint8_t* words, Py_ssize_t pitch) noexcept nogil
    cdef void carry(self, const uint8_t* messages, int count, uint8_t* carried) noexcept nogil
    cdef uint32_t residue_of_carried(self, const uint8_t* carried) noexcept nogil
    cdef uint32_t residue(self, const uint8_t* word, uint8_t* carried) noexcept nogil
    cdef void read_message(self, const uint8_t* carried, uint8_t* message) noexcept nogil
    cdef uint64_t read_label(self, const uint8_t* message, int label_bytes) noexcept nogil
    cdef void read_payload(
        self, const uint8_t* message, int label_bytes, uint8_t* payload, int payload_bytes
    ) noexcept nogil
    cdef bint encodes_to(self, const uint8_t* carried, const uint8_t* word, int edits) noexcept nogil
    cdef EditKind mend(self, const uint8_t* received, int shift, uint8_t* carried) noexcept nogil
    cdef uint64_t step_term(self, int position, int symbol) noexcept
    cdef int checks_closed(self, int position) noexcept
    cdef set_format(self, int version, bytes marker)
    cdef set_message_bits(self, int bits)
    cdef index_terms(self)


cdef inline void restore_unsent(Codec codec, uint8_t* message) noexcept nogil:
    """For a message as it was sent."""
    cdef int i, count = codec.unsent_bits, top = message[0] & 128
    if count:
        message[0] ^= top
        for i in range(codec.message_bytes - 1, 0, -1):
            message[i] = (message[i - 1] << 8 | message[i]) >> count
        message[0] = top | message[0] >> count


cdef inline uint32_t term_of(Codec codec, int position, int symbol) noexcept nogil:
    return codec.terms[position << codec.symbol_bits | symbol & ((1 << codec.symbol_bits) - 1)]


cdef inline bint shows_no_substitution(Codec codec, const uint8_t* word) noexcept nogil:
    """The check misses the symbols that carry nothing. Their damage is harmless, but it is counted."""
    if codec.q == 2 or codec.has_short_check:
        return codec.code.contains(word)
    return word_total(word, codec.n) % <uint32_t>codec.q == 0


cdef struct Window:
    const uint8_t* symbols
    Py_ssize_t length


cdef inline bint marker_at(Codec codec, Window window, Py_ssize_t place) noexcept nogil:
    if place < 0 or place + codec.marker_length > window.length:
        return False
    if memcmp(window.symbols + place, codec.marker, 6):
        return False
    cdef int i
    for i in range(6, codec.marker_length):
        if window.symbols[place + i] != codec.marker[i]:
            return False
    return True


cdef inline Py_ssize_t next_marker(
    Codec codec, Window window, Py_ssize_t place, Py_ssize_t stop
) noexcept nogil:
    """The first marker from `place` on, or `stop` if there is none before it."""
    cdef Py_ssize_t last = min(stop, window.length - codec.marker_length + 1)
    while place < last:
        place = find_start(window.symbols, max(place, 0), last, codec.marker, codec.marker_length)
        if place < last and marker_at(codec, window, place):
            return place
        place += 1
    return stop
