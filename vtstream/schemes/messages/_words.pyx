"""Writes one word with running checks, and searches for one whose length is not known.

The search is that of `running_checks`. Forward, it needs no length: it reads on until it meets a state in
which a word can end. Backward, it starts from every pair of a length and an end that the channel could have
made, and the wrong pairs fall behind within a few symbols.
"""

cimport cython
from libc.math cimport log, sqrt
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memset

from vtstream.frame._codec cimport BUFFER, Codec, Contents, Window
from vtstream.frame._edits cimport KINDS, SUBSTITUTION, Tally
from vtstream.native.helpers cimport inside
from vtstream.schemes.running_checks._band cimport Band
from vtstream.schemes.running_checks._best_first cimport FORWARD, IS_BACKWARD, MAX_RECEIVED, Node, Searcher
from vtstream.schemes.running_checks._costs cimport BIT, learn_costs, rate_for

from vtstream.schemes.messages.sizes import HASH_BYTES, SALT


cpdef enum:
    # A channel makes mostly one kind of edit, or else is one of these.
    MIXED = KINDS
    IN_RUNS = KINDS + 1

cdef enum:
    SUPPOSED_EDITS = 24  # a channel is described to the search as if so many of its edits had been seen
    DEVIATIONS = 4  # how far a word's received length may be from the expected one
    AT_A_HINT = 2  # the bits that it costs to suppose that a word ends there
    NEAR_A_HINT = 6
    ANYWHERE = 12
    BEFORE_A_HINT = 8  # symbols, as packing may put some between a word and the next marker
    AFTER_A_HINT = 2


def write_word(Codec codec not None, uint32_t label, bytes payload not None):
    cdef uint8_t[BUFFER] word
    if len(payload) != codec.message_bytes - HASH_BYTES:
        raise ValueError("the payload must fill the word")
    codec.write(Contents(label, HASH_BYTES, inside(payload), len(payload), 0), 1, word, 0)
    return word[: codec.n]


@cython.final
cdef class WordSearch:
    """A search is `begin`, then `add_ends` if it is to run from both ends, then `find` and `read`."""
    cdef Searcher searcher
    cdef int likeliest_start

    def __cinit__(self):
        self.searcher = Searcher()

    def begin(self, Band band not None, const uint8_t[::1] symbols, list starts, int kind):
        """`starts` are the places where the word may begin, each with the bits that speak for it."""
        cdef Tally seen = Tally()
        cdef double symbols_seen = 0
        if not (symbols.shape[0] and starts and 0 <= kind <= IN_RUNS):
            raise ValueError("a search needs symbols, a start and a kind of edit")
        for each in range(KINDS):
            if kind in (each, IN_RUNS):
                seen.counts[each], symbols_seen = SUPPOSED_EDITS, SUPPOSED_EDITS / rate_for(band.strength)
            if kind == IN_RUNS:
                seen.continued[each] = 3 * SUPPOSED_EDITS // 4
        if band is not self.searcher.band:
            self.searcher.use(band, None, SALT, False)
        self.searcher.costs = learn_costs(seen, symbols_seen, 1, band.strength)
        self.searcher.load(Window(&symbols[0], symbols.shape[0]))
        for place, bits in starts:
            self.searcher.start_at(FORWARD, place, min(max(bits, -64), 64) * BIT)
        self.likeliest_start = max([(bits, place) for place, bits in starts])[1]

    def add_ends(self, list lengths, list hints, bint anywhere):
        """A word is likely to end at one of the `hints`, where another begins or the input ends."""
        cdef Searcher searcher = self.searcher
        cdef uint8_t[MAX_RECEIVED + 1] costs
        cdef int n, end, hint
        cdef double expected, spread, away
        if searcher.band is None:
            raise ValueError("no search has begun")
        memset(costs, ANYWHERE, searcher.length + 1)
        for hint in hints:
            for end in range(max(0, hint - BEFORE_A_HINT), min(hint + AFTER_A_HINT, searcher.length) + 1):
                costs[end] = AT_A_HINT if end == hint else min(costs[end], <uint8_t>NEAR_A_HINT)
        for n in lengths:
            expected, spread = self.likeliest_start + n * (1 + searcher.costs.drift), spread_of(searcher, n)
            end = max(0, <int>(expected - DEVIATIONS * spread))
            if end > searcher.length:
                break
            for end in range(end, min(<int>(expected + DEVIATIONS * spread), searcher.length) + 1):
                if anywhere or costs[end] < ANYWHERE:
                    away = (end - expected) / spread
                    searcher.end_at(n, end, <int>(-BIT * (costs[end] + away * away / 2 / log(2))))

    def find(self, uint32_t budget):
        """The length of the next word that passes its running checks, or 0 if so many nodes show none."""
        cdef Searcher searcher = self.searcher
        cdef bint found
        if searcher.band is None:
            raise ValueError("no search has begun")
        with nogil:
            found = searcher.search(budget)
            # The search stops where it runs out of symbols, but the last ones may have been deleted.
            while not found and searcher.ran_out:
                searcher.ran_out = False
                found = searcher.search(budget)
        searcher.ran_out = False
        return searcher.path.length if found else 0

    def read(self, Codec codec not None):
        """The label and payload of the word just found, where it begins and ends, and its edits."""
        cdef Searcher searcher = self.searcher
        cdef uint8_t[BUFFER] message, payload, sent
        cdef int i, size = codec.message_bytes - HASH_BYTES
        cdef Tally tally = Tally()
        if searcher.band is None or (codec.n, codec.q) != (searcher.path.length, searcher.band.q) or size < 0:
            raise ValueError("the codec is not that of the word")
        codec.code.gather(searcher.word, searcher.carried)
        codec.read_message(searcher.carried, message)
        codec.read_payload(message, HASH_BYTES, payload, size)
        # No running check covers the VT code's own symbols, so only encoding again shows their damage.
        codec.code.scatter(searcher.carried, sent)
        codec.code.complete(sent)
        for i in range(codec.n):
            if searcher.arrived[i] and sent[i] != searcher.word[i]:
                searcher.path.edits.counts[<int>SUBSTITUTION] += 1
        tally.count(searcher.path.edits)
        label = codec.read_label(message, HASH_BYTES)
        return label, payload[:size], searcher.path.begin, searcher.path.end, tally

    @property
    def nodes(self):
        return self.searcher.count

    @property
    def bits(self):
        """What the marker and the best path from each end say for a word being here."""
        return (self.searcher.frontiers[0].best_score + self.searcher.frontiers[1].best_score) // BIT

    @property
    def has_run_out(self):
        """Whether any path from the start has got to the last symbol."""
        cdef const Node* nodes = self.searcher.nodes
        cdef uint32_t index
        for index in range(1, self.searcher.count):
            if nodes[index].received == self.searcher.length and not nodes[index].flags & IS_BACKWARD:
                return True
        return False


cdef inline double spread_of(Searcher searcher, int n) noexcept:
    """Of the received length: by chance, and since the channel may be better than it was planned for."""
    return 1 + sqrt(n * rate_for(searcher.band.strength)) + n * abs(searcher.costs.drift) / DEVIATIONS
