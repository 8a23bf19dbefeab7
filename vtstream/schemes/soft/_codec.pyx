"""Soft frames: a message and its hash, spread over the free bits of a VT codeword among parity and pilots.

The code is a *repeat-accumulate* LDPC code. Each message bit is in a few checks, drawn at random. The checks
form a chain, and a parity bit joins each to the next, so encoding takes one pass:

    parity[c] = parity[c - 1] XOR the message bits of check c

Pilots are single known bits, evenly spaced. All other bits are shuffled over the frame, so that a spot where
the drift is in doubt harms many checks a little, and none much.
"""

cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from vtstream.frame._codec cimport BUFFER, Codec
from vtstream.native.helpers cimport (
    SPLITMIX_STEP, blank, floor_log2, inside, load_big, pack_octets, splitmix, store_big, unpack_octets
)

from vtstream.errors import ParameterError
from vtstream.schemes.soft import sizes
from vtstream.vt.shape import shape_of


cdef enum:
    USUAL_DEGREE = 3
    LOOK_AHEAD = 16  # so many open edges are tried for one that closes no cycle of four
    MOST_PLACES = MOST_BITS + 8 * 2 * 96


cdef struct Random:
    uint64_t state


cdef inline uint32_t below(Random* random, uint32_t limit) noexcept:
    random.state += SPLITMIX_STEP
    return (splitmix(random.state) >> 32) * limit >> 32


cdef Random random_for(uint64_t n, uint64_t q, uint64_t strength, uint64_t use) noexcept:
    return Random(splitmix(use << 48 | n << 32 | q << 16 | strength))


def marker_for(int n, int q, int strength):
    """The sync, and then a name that tells n and the strength."""
    cdef Random random = random_for(n, q, strength, 0)
    sync, name = sizes.marker_parts(q)[sizes.grade_of(strength)]
    return sizes.SYNC[:sync] + bytes([below(&random, q) for _ in range(name)])


def message_bytes_for(int n, int q, int strength):
    return shape_of(n, q).free * floor_log2(q) * (256 - strength) // 2048 - CHECK_BYTES


@cython.final
cdef class SoftCodec(Codec):
    """Only a search for better codes gives a `mixture`."""

    def __cinit__(self, int n, int q, uint32_t salt, int strength, mixture=None):
        if n not in sizes.lengths_for(q) or q & (q - 1) or strength not in sizes.STRENGTHS:
            raise ParameterError(f"soft frames need q a power of two, and n one of {sizes.lengths_for(q)}")
        self.set_format(sizes.VERSION, marker_for(n, q, strength))
        self.message_bytes, self.many_edits = message_bytes_for(n, q, strength), True
        self.message_bits = 8 * (self.message_bytes + CHECK_BYTES)
        self.shortest = n - n * (32 + strength) // 640  # More deletions than this strength can bear.
        self.places, self.arrays = (n + 2 * self.marker_length) * self.symbol_bits, []
        mixture = mixture or sizes.mixture_for(self.kind)
        cdef Random random = random_for(n, q, strength, 1)
        place_bits(self, mixture, &random)
        join_checks(self, mixture, &random)
        group_checks(self)

    cdef void carry(self, const uint8_t* messages, int count, uint8_t* carried) noexcept nogil:
        """Up to eight frames go through the checks together, each as one bit of every byte."""
        cdef uint8_t[BUFFER] message, word
        cdef uint8_t[MOST_BITS + 64] bits, of_all
        cdef uint8_t[MOST_PLACES] placed
        cdef Py_ssize_t i, size = self.message_bytes, first = self.marker_length * self.symbol_bits
        cdef Py_ssize_t message_bits = self.message_bits, word_bits = self.n * self.symbol_bits
        cdef uint32_t edge
        cdef uint8_t frame, mask, parity = 0
        cdef const uint16_t* members = self.members
        cdef const uint16_t* places = self.message_places
        memset(of_all, 0, message_bits)
        for frame in range(count):
            memcpy(message, messages + frame * BUFFER, size)
            store_big(message + size, <uint64_t>hash_of(self, message) << 32)
            unpack_octets(message, size + CHECK_BYTES, 1, bits)
            mask = 1 << frame
            for i in range(message_bits):
                of_all[i] |= -bits[i] & mask
        memcpy(placed, self.fixed_bits, self.places)
        for i in range(message_bits):
            placed[places[i]] = of_all[i]
        for i in range(self.check_count):
            for edge in range(self.ends[i], self.ends[i + 1]):
                parity ^= of_all[members[edge]]
            placed[self.parity_places[i]] = parity
        for frame in range(count):
            mask = 1 << frame
            for i in range(word_bits):
                bits[i] = placed[first + i] & mask != 0
            # Packed one bit at a time and unpacked by symbols, the bits are the word.
            pack_octets(bits, word_bits // 8, 1, message)
            unpack_octets(message, self.n // 8, self.symbol_bits, word)
            self.code.gather(word, carried + frame * BUFFER)

    cdef bint holds(self, const uint8_t* message) noexcept nogil:
        """Whether the hash behind it is right."""
        return load_big(message + self.message_bytes) >> 32 == hash_of(self, message)

    cdef bint read_clean(self, const uint8_t* word, uint8_t* message) noexcept nogil:
        """Whether this is a codeword whose message has the right hash. Its parity is not looked at."""
        cdef uint8_t[MOST_BITS + 64] bits, placed
        cdef int i, first = self.marker_length * self.symbol_bits
        cdef const uint16_t* places = self.message_places
        cdef uint8_t seen = 0
        for i in range(self.n):
            seen |= word[i]
        if seen >= self.q or not self.code.contains(word):
            return False
        pack_octets(word, self.n // 8, self.symbol_bits, message)
        unpack_octets(message, self.n * self.symbol_bits // 8, 1, placed)
        for i in range(self.message_bits):
            bits[i] = placed[places[i] - first]
        pack_octets(bits, self.message_bits // 8, 1, message)
        return self.holds(message)


cdef uint32_t hash_of(SoftCodec codec, const uint8_t* message) noexcept nogil:
    cdef uint64_t piece, hashed = codec.salt
    cdef int start, size = codec.message_bytes
    for start in range(0, size, 8):
        piece = load_big(message + start) >> 8 * max(start + 8 - size, 0)
        hashed += splitmix(piece + (start + 1) * SPLITMIX_STEP)
    return hashed >> 32


cdef void* new_array(SoftCodec codec, Py_ssize_t size) except NULL:
    """Zeros, which last as long as the codec."""
    cdef bytes array = blank(size + 8)
    codec.arrays.append(array)
    return memset(inside(array), 0, size + 8)


cdef void shuffle(uint16_t* items, int count, Random* random) noexcept:
    cdef int last, other
    for last in range(count - 1, 0, -1):
        other = below(random, last + 1)
        items[last], items[other] = items[other], items[last]


cdef void fix_symbol(SoftCodec codec, int position, int symbol) noexcept:
    cdef int bit, bits = codec.symbol_bits
    for bit in range(bits):
        fix_bit(codec, position * bits + bit, symbol >> (bits - 1 - bit) & 1)


cdef void fix_bit(SoftCodec codec, int place, int value) noexcept:
    codec.fixed_bits[place], codec.fixed_biases[place] = 255 * value, 1 - 2 * value


cdef place_bits(SoftCodec codec, mixture, Random* random):
    cdef int i, position, count = 0, bits = codec.symbol_bits, marker = codec.marker_length
    cdef int free_bits = codec.code.free_count * bits
    cdef int pilots = (free_bits - codec.message_bits) * mixture.pilots // 256, done = 0
    cdef uint8_t[BUFFER] side
    cdef uint8_t[32] zeros
    codec.fixed_bits = <uint8_t*>new_array(codec, codec.places)
    codec.fixed_biases = <float*>new_array(codec, codec.places * sizeof(float))
    cdef uint16_t* places = <uint16_t*>new_array(codec, 2 * free_bits)
    for i in range(marker):
        fix_symbol(codec, i, codec.marker[i])
        fix_symbol(codec, marker + codec.n + i, codec.marker[i])
    memset(zeros, 0, sizeof(zeros))
    codec.code.side_from_bits(zeros, 0, side)
    positions = codec.code.carrying_positions()
    for i, position in enumerate(positions[: codec.code.side_count]):
        fix_symbol(codec, marker + position, side[i])
    for position in sorted(positions[codec.code.side_count :]):
        for i in range((marker + position) * bits, (marker + position + 1) * bits):
            if is_picked(done, pilots, free_bits):
                fix_bit(codec, i, below(random, 2))
            else:
                places[count], count = i, count + 1
            done += 1
    shuffle(places, count, random)
    codec.message_places, codec.parity_places = places, places + codec.message_bits
    codec.check_count = count - codec.message_bits


cdef inline bint is_picked(int number, int some, int all) noexcept:
    """Whether this one is among `some` that are spread evenly over `all`."""
    return (number + 1) * some // all > number * some // all


cdef join_checks(SoftCodec codec, mixture, Random* random):
    """Each check offers some open edges. The message bits take them in turn, from a shuffled list."""
    cdef int checks = codec.check_count, heavy = codec.message_bits * mixture.heavy_bits // 256
    cdef int heavy_degree = mixture.heavy_degree, light_edges = mixture.light_degree - 2
    cdef int edges = heavy * heavy_degree + (codec.message_bits - heavy) * USUAL_DEGREE
    cdef int light = checks * mixture.light_checks // 256, left = edges - light * light_edges
    cdef int check, bit, edge, first, other, count, taken, stop, others = 0
    if left < 0 or left > (MOST_DEGREE - 3) * (checks - light) or heavy_degree > 11:
        raise ParameterError("the checks of this code would have too few bits or too many")
    codec.ends = <uint32_t*>new_array(codec, 4 * (checks + 1))
    codec.members = <uint16_t*>new_array(codec, 2 * edges)
    cdef uint16_t* offers = <uint16_t*>new_array(codec, 2 * edges)
    cdef uint32_t* filled = <uint32_t*>new_array(codec, 4 * checks)
    cdef int* near = <int*>new_array(codec, sizeof(int) * (checks + 2)) + 1  # to which bit, plus one
    for check in range(checks):
        count = light_edges
        if not is_picked(check, light, checks):
            count = left * (others + 1) // (checks - light) - left * others // (checks - light)
            others += 1
        filled[check], codec.ends[check + 1] = codec.ends[check], codec.ends[check] + count
        for edge in range(codec.ends[check], codec.ends[check + 1]):
            offers[edge] = check
    shuffle(offers, edges, random)
    for bit in range(codec.message_bits):
        first = first_edge(bit, heavy, heavy_degree)
        for edge in range(first, first_edge(bit + 1, heavy, heavy_degree)):
            for other in range(edge, min(edge + LOOK_AHEAD, edges)):
                if near[offers[other]] != bit + 1:
                    offers[edge], offers[other] = offers[other], offers[edge]
                    break
            check = offers[edge]
            near[check - 1] = near[check] = near[check + 1] = bit + 1
            for other in codec.members[codec.ends[check] : filled[check]]:
                stop = min(first_edge(other + 1, heavy, heavy_degree), edge)
                for taken in range(first_edge(other, heavy, heavy_degree), stop):
                    near[offers[taken]] = bit + 1
            codec.members[filled[check]] = bit
            filled[check] += 1


cdef inline int first_edge(int bit, int heavy, int heavy_degree) noexcept:
    return bit * USUAL_DEGREE + min(bit, heavy) * (heavy_degree - USUAL_DEGREE)


cdef group_checks(SoftCodec codec):
    """Checks of like degree go together. They are far apart, and the groups follow the chain."""
    cdef int check, lane, edge, degree, member, at = 0, size = 0
    by_degree, groups = {}, []
    for check in range(codec.check_count):
        by_degree.setdefault(codec.ends[check + 1] - codec.ends[check], []).append(check)
    for members, alike in by_degree.items():
        count = (len(alike) + GROUP - 1) // GROUP
        groups += [(alike[first], members + 2, alike[first::count]) for first in range(count)]
        size += count * (members + 2) * GROUP
    cdef uint16_t* degrees = <uint16_t*>new_array(codec, 2 * len(groups))
    cdef uint16_t* bits = <uint16_t*>new_array(codec, 2 * size)
    for edge in range(size):
        bits[edge] = codec.places
    for number, (_, degree, alike) in enumerate(sorted(groups)):
        degrees[number] = degree
        for lane, check in enumerate(alike):
            bits[at + lane] = codec.parity_places[check]
            if check:
                bits[at + GROUP + lane] = codec.parity_places[check - 1]
            for edge in range(2, degree):
                member = codec.members[codec.ends[check] + edge - 2]
                bits[at + GROUP * edge + lane] = codec.message_places[member]
        at += GROUP * degree
    codec.checks = Checks(len(groups), codec.places, degrees, bits)
    codec.edge_count = size
