"""Undoes up to three edits in one codeword, through the separable check.

With prefix XORs of the check's terms for each shift of the received word, every possible edit is one
32-bit term, and the right edits are those whose terms cancel the residue. All but one of the edits
are enumerated and the last is looked up, so e edits take about (n * q)^(e - 1) steps.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset

from vtstream.frame._codec cimport BUFFER, Codec, Window, shows_no_substitution, term_of
from vtstream.frame._edits cimport (
    DELETION, INSERTION, NO_EDIT, SUBSTITUTION, EditKind, Edits, no_edits, only, shift_of
)
from vtstream.native.helpers cimport floor_log2, inside
from vtstream.repair._damage cimport DamagedRead

from vtstream.schemes.end_check.sizes import deepest_repair


cdef enum:
    MAX_HITS = 20000  # matches tried for one word, whatever the word

cdef EditKind[3] KINDS = [SUBSTITUTION, DELETION, INSERTION]


@cython.final
cdef class Repairer:
    """The scratch memory of one thread, at most 30 bytes for each of n * q."""

    def __cinit__(self, Codec codec not None, int depth):
        cdef Py_ssize_t i, most = (codec.n + 1) * codec.q
        self.codec = codec
        self.depth = max(1, min(depth, deepest_repair(codec.n, codec.q, codec.check_bits)))
        self.bucket_mask = (1 << floor_log2(most)) - 1
        self.filter_mask = (1 << min(floor_log2(most) + 8, 24)) - 1
        self.memory = []
        self.received = <uint8_t*>lend(self, codec.n + 4 * REACH) + REACH
        self.prefixes = <uint32_t*>lend(self, 4 * (2 * REACH + 1) * (codec.n + 1))
        self.filter = <uint32_t*>lend(self, self.filter_mask // 8 + 1)
        self.buckets = <int32_t*>lend(self, 4 * (self.bucket_mask + 1))
        self.chain = <int32_t*>lend(self, 4 * most)
        for i in range(self.depth):
            self.edits[i].terms = <uint32_t*>lend(self, 4 * most)
            self.edits[i].places = <uint32_t*>lend(self, 4 * most)
            self.edits[i].first_at = <int32_t*>lend(self, 4 * (codec.n + 2))

    def repair_reads(self, list reads):
        cdef uint8_t[BUFFER] carried
        cdef DamagedRead read
        cdef Window window
        cdef Edits edits
        cdef bint found
        cdef Py_ssize_t spare
        cdef int first_shifts
        for read in reads:
            if read is None:
                raise ValueError("a read is missing")
            window = read.window()
            window = Window(window.symbols + read.begin, window.length - read.begin)
            # Several words may pass a short check, and the likeliest one ends where the read does.
            spare = window.length - self.codec.n
            first_shifts = 1 << (REACH + spare) if self.codec.has_short_check and abs(spare) <= REACH else 0
            with nogil:
                found = (
                    first_shifts and self.repair(window.symbols, window.length, first_shifts, carried, &edits)
                ) or self.repair(window.symbols, window.length, ANY_SHIFT ^ first_shifts, carried, &edits)
            if found:
                read.solve(self.codec, read.begin, edits, carried)

    cdef bint repair(
        self, const uint8_t* symbols, Py_ssize_t available, int shifts, uint8_t* carried, Edits* undone
    ) noexcept nogil:
        """Find the fewest edits that give a frame, and leave it in `carried`."""
        cdef int n = self.codec.n, count, pattern, rest, i, shift, patterns = 1
        cdef EditKind[3] kinds
        if available < n - self.depth:
            return False
        available = min(available, n + REACH)
        if available >= n and shifts >> REACH & 1 and not self.codec.residue(symbols, carried):
            undone[0] = only(NO_EDIT if shows_no_substitution(self.codec, symbols) else SUBSTITUTION)[0]
            if not self.codec.has_short_check or self.codec.encodes_to(carried, symbols, self.depth):
                return True
        memcpy(self.received, symbols, available)
        memset(self.received + available, 0, n + 2 * REACH - available)
        self.carried = carried
        self.hits_left = MAX_HITS
        sum_prefixes(self)
        for count in range(1, self.depth + 1):
            patterns *= 3
            for pattern in range(patterns):
                undone[0], rest = no_edits(), pattern
                for i in range(count):
                    kinds[i] = KINDS[rest % 3]
                    undone.counts[<int>kinds[i]] += 1
                    rest //= 3
                shift = shift_of(undone[0])
                if shifts >> (REACH + shift) & 1 and n + shift <= available and search(self, kinds, count):
                    return True
        return False


cdef void* lend(Repairer repairer, Py_ssize_t size) except NULL:
    repairer.memory.append(bytes(size + 8))
    return inside(repairer.memory[len(repairer.memory) - 1])


cdef inline uint32_t* prefixes_at(Repairer repairer, int shift) noexcept nogil:
    return repairer.prefixes + (REACH + shift) * (repairer.codec.n + 1)


cdef inline int shift_by(EditKind kind) noexcept nogil:
    return (kind == INSERTION) - (kind == DELETION)


cdef inline uint32_t spread(uint32_t term) noexcept nogil:
    """A linear bijection that brings high bits down, so that the low bits can serve as a hash."""
    return term ^ term >> 15


cdef void sum_prefixes(Repairer repairer) noexcept nogil:
    cdef int shift, position
    cdef uint32_t running
    cdef uint32_t* prefixes
    for shift in range(-repairer.depth, repairer.depth + 1):
        prefixes = prefixes_at(repairer, shift)
        prefixes[0] = running = 0
        for position in range(repairer.codec.n):
            running ^= term_of(repairer.codec, position, repairer.received[position + shift])
            prefixes[position + 1] = running


cdef void list_edits(Repairer repairer, Choices* edits, EditKind kind, int shift) noexcept nogil:
    """Of the deletions from a run only the last is kept, except near the end, where runs leave the word."""
    cdef int n = repairer.codec.n, q = repairer.codec.q, position, symbol, skipped, count = 0
    cdef const uint8_t* received = repairer.received + shift
    cdef const uint32_t* before = prefixes_at(repairer, shift)
    cdef const uint32_t* after = prefixes_at(repairer, shift + shift_by(kind))
    cdef uint32_t around
    for position in range(n + 1):
        edits.first_at[position] = count
        if kind == INSERTION:
            edits.terms[count] = spread(before[position] ^ after[position])
            edits.places[count] = position << 8
            count += 1
        elif position < n:
            around = before[position] ^ after[position + 1]
            skipped = -1 if kind == DELETION and position >= n - REACH else received[position]
            for symbol in range(q):
                edits.terms[count] = spread(around ^ term_of(repairer.codec, position, symbol))
                edits.places[count] = position << 8 | symbol
                count += symbol != skipped
    edits.first_at[n + 1] = count
    edits.kind, edits.count = kind, count


cdef void index_edits(Repairer repairer, Choices* edits, bint present) noexcept nogil:
    """Enter the terms in the filter and the buckets, or take them out again."""
    cdef uint32_t* filter = repairer.filter
    cdef uint32_t term
    cdef int i
    for i in range(edits.count):
        term = edits.terms[i]
        if present:
            filter[(term & repairer.filter_mask) >> 5] |= 1U << (term & 31)
            repairer.chain[i] = repairer.buckets[term & repairer.bucket_mask]
            repairer.buckets[term & repairer.bucket_mask] = i + 1
        else:
            filter[(term & repairer.filter_mask) >> 5] = 0
            repairer.buckets[term & repairer.bucket_mask] = 0


cdef bint search(Repairer repairer, const EditKind* kinds, int count) noexcept nogil:
    """Search the edits of these kinds, in this order along the word."""
    cdef int i, shift = 0, longest = 0
    cdef uint32_t wanted
    cdef bint found
    for i in range(count):
        list_edits(repairer, &repairer.edits[i], kinds[i], shift)
        shift += shift_by(kinds[i])
        if repairer.edits[i].count > repairer.edits[longest].count:
            longest = i
    wanted = spread(repairer.codec.blank_residue ^ prefixes_at(repairer, shift)[repairer.codec.n])
    index_edits(repairer, &repairer.edits[longest], True)
    if count == 1:
        found = look_up(repairer, wanted, longest, count)
    elif count == 2:
        found = sweep(repairer, wanted, 1 - longest, 0, longest, count)
    else:
        found = sweep_pairs(repairer, wanted, longest)
    index_edits(repairer, &repairer.edits[longest], False)
    return found


cdef bint sweep_pairs(Repairer repairer, uint32_t wanted, int indexed) noexcept nogil:
    cdef int outer = 1 if indexed == 0 else 0, inner = 1 if indexed == 2 else 2, i, first
    cdef Choices* edits = &repairer.edits[outer]
    for i in range(edits.count):
        repairer.chosen[outer] = i
        first = repairer.edits[inner].first_at[edits.places[i] >> 8]
        if sweep(repairer, wanted ^ edits.terms[i], inner, first, indexed, 3):
            return True
    return False


cdef inline bint sweep(
    Repairer repairer, uint32_t wanted, int swept, int first, int indexed, int count
) noexcept nogil:
    cdef const uint32_t* terms = repairer.edits[swept].terms
    cdef const uint32_t* filter = repairer.filter
    cdef uint32_t missing, mask = repairer.filter_mask
    cdef Py_ssize_t i
    for i in range(first, repairer.edits[swept].count):
        missing = wanted ^ terms[i]
        if filter[(missing & mask) >> 5] >> (missing & 31) & 1:
            repairer.chosen[swept] = i
            if look_up(repairer, missing, indexed, count):
                return True
    return False


cdef bint look_up(Repairer repairer, uint32_t term, int indexed, int count) noexcept nogil:
    cdef int entry = repairer.buckets[term & repairer.bucket_mask]
    while entry and repairer.hits_left:
        if repairer.edits[indexed].terms[entry - 1] == term:
            repairer.chosen[indexed] = entry - 1
            repairer.hits_left -= 1
            if gives_frame(repairer, count):
                return True
        entry = repairer.chain[entry - 1]
    return False


cdef bint gives_frame(Repairer repairer, int count) noexcept nogil:
    """Undo the chosen edits. The check can hold by chance, so the word must also encode to itself."""
    cdef uint8_t[BUFFER] word
    cdef int n = repairer.codec.n, done = 0, shift = 0, i, place
    for i in range(count):
        place = repairer.edits[i].places[repairer.chosen[i]]
        if place >> 8 < done:
            return False
        memcpy(word + done, repairer.received + done + shift, (place >> 8) - done)
        done = place >> 8
        if repairer.edits[i].kind != INSERTION:
            word[done] = place & 255
            done += 1
        shift += shift_by(repairer.edits[i].kind)
    memcpy(word + done, repairer.received + done + shift, n - done)
    if not repairer.codec.code.contains(word) or repairer.codec.residue(word, repairer.carried):
        return False
    return repairer.codec.encodes_to(repairer.carried, word, 0)
