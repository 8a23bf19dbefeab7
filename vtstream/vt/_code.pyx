"""One VT code: the systematic encoder's steps and the single-edit decoder, a word at a time.

The symbols that carry the message are kept in one array, `carried`: first the side symbols (each
pair, the lone left member if there is one, then c5), then the free positions in order.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from vtstream.native.helpers cimport BitWriter, bits_at, load_big, put_bits, resized

from vtstream.errors import ParameterError, require_between
from vtstream.vt.shape import shape_of


cdef extern from "vtstream/vt/word.h" nogil:
    const int BLOCK, LONG_BLOCK, LONGEST_MOVE
    int ascents_in_block(const uint8_t* symbols)
    int ascents_in_long_block(const uint8_t* symbols)


@cython.final
cdef class Code:
    def __cinit__(self, n, q, a=0, b=0, parity_positions=None):
        shape = shape_of(n, q)
        self.n, self.q = n, q
        self.modulus = n + 1 if q == 2 else n
        require_between("a", a, 0, self.modulus - 1, f" for n = {n} and q = {q}")
        require_between("b", b, 0, 0 if q == 2 else q - 1, f" for q = {q}")
        self.a, self.b = a, b
        self.t, _, self.pairs, self.pair_bits, self.lone_bits, self.c5_bits = shape
        self.side_bits = shape.side_bits
        dyadic = [1 << j for j in range(shape.t)]
        if q == 2:
            parity = dyadic if parity_positions is None else list(parity_positions)
            plan_parity(self, parity)
            plan_moves(self, [position - 1 for position in parity])
            return
        side = [centre + step for centre in dyadic[3:] for step in (-1, 1) if centre + step < n]
        side += [5] if q > 3 else []
        self.side_count = len(side)
        for i, position in enumerate(side):
            self.side_positions[i] = position
        self.pair_reciprocal = (1 << 32) // (q - 1) + 1
        plan_moves(self, [0, 3, 5, *dyadic, *side])

    def __dealloc__(self):
        free(self.moves)
        free(self.parity_positions)
        free(self.parity_for)

    def carrying_positions(self):
        """Where each carried symbol stands in the word, counted from 0."""
        positions = [self.side_positions[i] for i in range(self.side_count)]
        for i in range(self.move_count):
            positions += range(self.moves[i].in_word, self.moves[i].in_word + self.moves[i].length)
        return list(dict.fromkeys(positions))

    cdef void side_from_bits(self, const uint8_t* message, int first, uint8_t* side) noexcept nogil:
        """Step 2. The tables are never stored: their order makes each entry a short sum."""
        cdef int width = self.pair_bits, left = 0
        cdef uint64_t entry, row, column, bits = 0, columns = self.q - 1, reciprocal = self.pair_reciprocal
        for _ in range(self.pairs):
            if left < width:
                bits, left = load_big(message + (first >> 3)) << (first & 7), 56
            entry = bits >> (64 - width)
            bits, left, first = bits << width, left - width, first + width
            row = (entry * reciprocal) >> 32
            column = entry - row * columns
            side[0] = row + 1
            side[1] = column + (column >= row)
            side += 2
        if self.lone_bits:
            side[0] = bits_at(message, first, self.lone_bits) + 1
            first += self.lone_bits
            side += 1
        if self.c5_bits:
            entry = bits_at(message, first, self.c5_bits)
            side[0] = entry + (entry + 1 >= columns)

    cdef void side_to_bits(self, const uint8_t* side, BitWriter* writer) noexcept nogil:
        cdef int width = self.pair_bits, count = 0
        cdef uint32_t bits = 0, columns = self.q - 1
        cdef const uint8_t* lone = side + 2 * self.pairs
        while side < lone:
            bits = (bits << width) + (side[0] - 1) * columns + side[1] - (side[1] >= side[0])
            side, count = side + 2, count + width
            if count > 16:  # Another entry might not fit. The last two together have no more bits than one.
                put_bits(writer, bits, count)
                bits = count = 0
        if self.lone_bits:
            bits, count = bits << self.lone_bits | side[0] - 1, count + self.lone_bits
            side += 1
        if self.c5_bits:
            bits, count = bits << self.c5_bits | side[0] - (side[0] == columns), count + self.c5_bits
        if count:
            put_bits(writer, bits, count)

    cdef void gather(self, const uint8_t* word, uint8_t* carried) noexcept nogil:
        cdef Py_ssize_t i, count = self.side_count
        for i in range(count):
            carried[i] = word[self.side_positions[i]]
        move_free(self.moves, self.move_count, self.n, False, <uint8_t*>word, carried)

    cdef void scatter(self, const uint8_t* carried, uint8_t* word) noexcept nogil:
        """Steps 1 to 3: place the carried symbols, and give the reserved positions their starting values.

        Repeating its left neighbour makes a dyadic alpha 1, and the next alpha compare the pair.
        """
        cdef Py_ssize_t i
        move_free(self.moves, self.move_count, self.n, True, word, <uint8_t*>carried)
        if self.q == 2:
            for i in range(self.parity_count):
                word[self.parity_positions[i] - 1] = 0
            return
        word[0] = word[1] = word[2] = 0
        word[3] = word[4] = self.q - 1
        word[5] = 2 if self.q == 3 else carried[self.side_count - 1]
        for i in range(self.pairs):
            word[(8 << i) - 1] = word[8 << i] = carried[2 * i]
            word[(8 << i) + 1] = carried[2 * i + 1]
        if self.lone_bits:
            word[self.n - 2] = word[self.n - 1] = carried[2 * self.pairs]

    cdef void complete(self, uint8_t* word) noexcept nogil:
        """Steps 4 to 6, after `scatter`: set the reserved positions so that the word is in the code."""
        if self.q == 2:
            complete_binary(self, word)
        else:
            complete_qary(self, word)

    cdef bint contains(self, const uint8_t* word) noexcept nogil:
        cdef Sums sums = word_sums(word, self.n, self.q == 2)
        if <int>(sums.weighted % self.modulus) != self.a:
            return False
        return self.q == 2 or <int>(sums.total % self.q) == self.b

    cdef int undo_deletion(self, const uint8_t* received, uint8_t* word) noexcept nogil:
        """From n - 1 symbols, write the codeword and return where the symbol went back, or -1."""
        cdef Sums sums = word_sums(received, self.n - 1, self.q == 2)
        cdef int deficiency = difference(self.a, sums.weighted, self.modulus)
        cdef int symbol, place
        if self.q == 2:
            symbol = deficiency > <int>sums.total
            place = find_binary_edit(received, self.n - 1, symbol, deficiency, False, self.modulus)
        else:
            symbol = difference(self.b, sums.total, self.q)
            place = find_qary_edit(received, self.n, symbol, deficiency, False)
        if place >= 0:
            memcpy(word, received, place)
            word[place] = symbol
            memcpy(word + place + 1, received + place, self.n - 1 - place)
        return place

    cdef int undo_insertion(self, const uint8_t* received, uint8_t* word) noexcept nogil:
        """From n + 1 symbols, write the codeword and return which symbol was taken out, or -1."""
        cdef Sums sums = word_sums(received, self.n + 1, self.q == 2)
        cdef int excess = difference(sums.weighted, self.a, self.modulus)
        cdef int place
        if self.q == 2:
            place = find_binary_edit(received, self.n, 0, excess, True, self.modulus)
        else:
            place = find_qary_edit(received, self.n, difference(sums.total, self.b, self.q), excess, True)
        if place >= 0:
            memcpy(word, received, place)
            memcpy(word + place, received + place + 1, self.n - place)
        return place


cdef plan_moves(Code code, reserved):
    """Cut the stretches between the reserved positions into moves. A long one ends on a whole move."""
    edges = [-1, *sorted(set(reserved)), code.n]
    code.moves = <Move*>resized(NULL, (len(edges) + code.n // LONGEST_MOVE) * sizeof(Move))
    for left, right in zip(edges, edges[1:]):
        length = right - left - 1
        for done in range(0, length, LONGEST_MOVE):
            done = max(0, min(done, length - LONGEST_MOVE))
            code.moves[code.move_count] = Move(
                left + 1 + done, code.side_count + code.free_count + done, min(length, LONGEST_MOVE)
            )
            code.move_count += 1
        code.free_count += length


cdef plan_parity(Code code, list positions):
    """For each deficiency, note the last of the positions that first add up to it.

    For the positions 2^j and -2^j, following these notes spells out a binary representation.
    """
    cdef int position, deficiency, rest, missing = code.n
    for given in positions:
        require_between("a parity position", given, 1, code.n)
    if len(set(positions)) < len(positions) or len(positions) >= code.n:
        raise ParameterError(f"parity positions must be distinct, and fewer than n = {code.n}")
    code.parity_count = len(positions)
    code.parity_positions = <int*>resized(NULL, len(positions) * sizeof(int))
    for i, position in enumerate(positions):
        code.parity_positions[i] = position
    code.parity_for = <int*>resized(NULL, code.modulus * sizeof(int))
    memset(code.parity_for, 0, code.modulus * sizeof(int))
    code.parity_for[0] = -1
    for position in positions:
        for deficiency in range(1, code.modulus if missing else 0):
            rest = code.parity_for[difference(deficiency, position, code.modulus)]
            if not code.parity_for[deficiency] and rest and rest != position:
                code.parity_for[deficiency] = position
                missing -= 1
    for deficiency in range(code.modulus):
        if not code.parity_for[deficiency]:
            raise ParameterError(
                f"no subset of the parity positions sums to {deficiency} modulo {code.modulus}; "
                f"they must reach every syndrome from 0 to {code.n}"
            )


cdef inline int difference(uint32_t left, uint32_t right, uint32_t modulus) noexcept nogil:
    """(left - right) mod modulus, for values far from overflow."""
    return (left - right) % modulus if left >= right else modulus - 1 - (right - left - 1) % modulus


cdef void complete_binary(Code code, uint8_t* word) noexcept nogil:
    cdef int position, deficiency = difference(code.a, word_sums(word, code.n, True).weighted, code.modulus)
    while deficiency:
        position = code.parity_for[deficiency]
        word[position - 1] = 1
        deficiency += code.modulus - position if deficiency < position else -position


cdef void complete_qary(Code code, uint8_t* word) noexcept nogil:
    cdef int j, lowered, deficiency
    cdef Sums sums = word_sums(word, code.n, False)
    # Step 4. The bits of the deficiency are the dyadic alphas.
    deficiency = difference(code.a, sums.weighted - ((1 << code.t) - 1), code.n)
    # Step 5.
    for j in range(2, code.t):
        lowered = ~deficiency >> j & 1
        word[1 << j] -= lowered
        sums.total -= lowered
    # Step 6.
    if code.q == 3:
        choose_ternary_start(word, deficiency & 3, difference(code.b, sums.total, 3))
    else:
        choose_start(word, deficiency & 3, difference(code.b, sums.total, code.q), code.q)


# For alpha_1 + 2 * alpha_2, where x, y and z go.
cdef uint8_t[4][3] START_ORDER = [[2, 1, 0], [0, 2, 1], [1, 2, 0], [0, 1, 2]]


cdef inline void choose_start(uint8_t* word, int alphas, int w, int q) noexcept nogil:
    """Three distinct symbols x < y < z that sum to w, in the order that the alphas ask for."""
    word[START_ORDER[alphas][0]] = w == 2
    word[START_ORDER[alphas][1]] = 1 + ((w == 1) | (w == 2))
    word[START_ORDER[alphas][2]] = q - 1 if w < 3 else w - 1


cdef inline void choose_ternary_start(uint8_t* word, int alphas, int w) noexcept nogil:
    """The appendix, with its corrections."""
    if alphas == 0:
        # Alphas 001 become 110, which has the same syndrome. Lowering c3 and c4 raises w by two.
        word[3] -= 1
        word[4] -= 1
        w, alphas = (w + 2) % 3, 3
    if alphas == 3:
        word[0], word[1], word[2] = (w + 2) % 3, 2, 2
    elif alphas == 1:
        word[0], word[1], word[2] = w, 2, 1
    else:
        word[0], word[1], word[2] = 1 + (w > 0), w == 2, 2


cdef int find_binary_edit(
    const uint8_t* received, int last, int symbol, int change, bint inserted, int modulus
) noexcept nogil:
    """Levenshtein: the place, up to `last`, at which one bit accounts for `change` in the syndrome."""
    cdef int place, worth, ones_after = 0
    for place in range(last, -1, -1):
        if inserted:
            symbol = received[place]
        elif place < last:
            ones_after += received[place]
        worth = ones_after + symbol * (place + 1)
        if worth == change or worth == change + modulus:
            return place
        if inserted:
            ones_after += symbol
    return -1


cdef int find_qary_edit(const uint8_t* received, int n, int symbol, int change, bint inserted) noexcept nogil:
    """Tenengolts: the last place at which `symbol` accounts for `change` in the auxiliary syndrome.

    A symbol at a place moves each later ascent up by one, and adds the place itself if it makes a new
    ascent there. From right to left, the later ascents only grow, and their sum with the place only shrinks.
    So the places where either is about `change` lie side by side, and all others are passed in blocks.
    """
    cdef const uint8_t* after = received + inserted  # after[place] is the symbol's right neighbour
    cdef int place = n - 1 + inserted, last = place, ascents = 0, left, right, worth
    if is_too_far_right(last - 1, 0, change):
        place -= 1
        pass_blocks(after, LONG_BLOCK, change, &place, &ascents)
        pass_blocks(after, BLOCK, change, &place, &ascents)
        pass_blocks(after, 1, change, &place, &ascents)
    # A change of 0 may also be one of n.
    while place >= 0 and (ascents <= change <= ascents + place + 1 or change + n <= ascents + place + 1):
        left = received[place - 1] if place else 0
        right = after[place] if place < last else -1
        worth = ascents + (right >= symbol) + place * ((symbol >= left) + (right >= symbol) - (right >= left))
        if (worth == change or worth == change + n) and (not inserted or received[place] == symbol):
            return place
        place -= 1
        if 0 <= place < last - 1:
            ascents += after[place + 1] >= after[place]
    return -1


cdef inline bint is_too_far_right(int place, int ascents, int change) noexcept nogil:
    return ascents + 1 < change < ascents + place


cdef inline void pass_blocks(
    const uint8_t* after, int size, int change, int* place, int* ascents
) noexcept nogil:
    """Go left by whole blocks, for as long as the place is still too far right."""
    cdef const uint8_t* block
    cdef int more
    while place[0] >= size:
        block = after + place[0] - size
        if size == 1:
            more = block[1] >= block[0]
        else:
            more = ascents_in_block(block) if size == BLOCK else ascents_in_long_block(block)
        if not is_too_far_right(place[0] - size, ascents[0] + more, change):
            return
        ascents[0], place[0] = ascents[0] + more, place[0] - size
