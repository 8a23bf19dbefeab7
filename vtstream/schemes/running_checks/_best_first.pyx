"""Undoes any number of edits in a word with running checks, by a best-first search from both ends.

A node is a guess that so many sent symbols became so many received ones, with the state of the checks
there. Its score is Fano's: the bits of evidence that the checks have given, less the surprise of its edits.
So the right path climbs, and wrong ones soon fall behind. The best node is followed along the received
symbols until a check fails, and the edits that could have been made on the way wait in a queue by score.

The search ends when the two directions reach the same node, so each has to cross only half of the worst
spot. It takes at most its budget of nodes, at up to 40 bytes each. `_moves` has its steps, `_nodes` its
memory, and `_meeting` the last test of what it finds.
"""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from vtstream.formats._symbols cimport UNKNOWN
from vtstream.frame._codec cimport Codec, Window
from vtstream.frame._edits cimport DELETION, INSERTION, NO_EDIT, no_edits
from vtstream.native.helpers cimport answer_signals, resized
from vtstream.schemes.running_checks._band cimport RESERVED, Band, Position, last_state
from vtstream.schemes.running_checks._costs cimport BIT, INSERTION_BEFORE_LAST, in_score
from vtstream.schemes.running_checks._moves cimport context_after, take_turn
from vtstream.schemes.running_checks._nodes cimport (
    BUCKET, FIRST_TABLE_BITS, LOWEST_SCORE, add, enqueue, make_room, rebuild_table
)


cdef enum:
    # Junk would use up every budget. So after each PATIENCE nodes, a search goes on only if its two best
    # paths have gained SIGN_OF_LIFE, which chance does about once in a thousand.
    PATIENCE = 1 << 15
    SIGN_OF_LIFE = 10 * BIT
    FIXED_HEAD = 6  # symbols at the start of a word that are much alike in all words

cdef int BUCKETS = MOST_PLACES * 8 * BIT // BUCKET - LOWEST_SCORE // BUCKET  # A symbol gains at most 8 bits.
cdef uint64_t[256] NO_TERMS


@cython.final
cdef class Searcher:
    """The memory of one thread. A search is `load`, `start_at` for each likely end, and `search`."""

    def __cinit__(self):
        self.places = <Location*>resized(NULL, MOST_PLACES * sizeof(Location))
        for direction in range(2):
            self.frontiers[direction].buckets = <uint32_t*>calloc(BUCKETS + 1, sizeof(uint32_t))
            if self.frontiers[direction].buckets == NULL:
                raise MemoryError()

    def __dealloc__(self):
        free(self.places)
        free(self.nodes)
        free(self.table)
        free(self.frontiers[0].buckets)
        free(self.frontiers[1].buckets)

    cdef void use(self, Band band, Codec codec, uint32_t salt, bint markers) noexcept:
        """Without a codec the word's length is unknown, so backward starts are made with `end_at`."""
        cdef int i, marker = codec.marker_length if markers else 0, q = band.q
        cdef int one_of_all = in_score(1.0 / q), one_of_others = in_score(1.0 / (q - 1))
        cdef Location* place
        self.band, self.codec, self.salt = band, codec, salt
        self.word_start, self.word_end = marker, marker + band.length
        self.earliest_end = 1 if codec is None else self.word_end
        self.place_count = self.word_end + marker
        for i in range(self.place_count):
            place = &self.places[i]
            if marker <= i < self.word_end:
                place.position = band.positions[i - marker]
            else:
                place.position = Position(&NO_TERMS[0], 0, RESERVED, 0, band.open_checks, 0, 0)
                place.position.lowest = codec.marker[i if i < marker else i - self.word_end]
                place.position.highest = place.position.lowest
            place.gain = place.position.closes * BIT
            if place.position.highest - place.position.lowest < q - 1:
                place.gain += in_score(q / (1.0 + place.position.highest - place.position.lowest))
            place.one_of_all, place.one_of_others = one_of_all, one_of_others
            if place.position.role == RESERVED:  # All its symbols lead to the same node.
                place.one_of_all = place.one_of_others = -place.gain

    cdef int load(self, Window window) except -1 nogil:
        cdef int i, symbol, q = self.band.q
        cdef Frontier* frontier
        self.length = min(window.length, <Py_ssize_t>MAX_RECEIVED)
        self.received[0] = self.received[self.length + 1] = WALL
        for i in range(self.length):
            symbol = window.symbols[i]
            self.received[i + 1] = symbol if symbol < q else BLANK if symbol == UNKNOWN else WALL
        for i in range(2):
            frontier = &self.frontiers[i]
            memset(frontier.buckets, 0, (frontier.highest_used + 1) * sizeof(uint32_t))
            frontier.top = frontier.highest_used = frontier.best = frontier.best_score = 0
        self.count, self.starts, self.ran_out = 1, 1, False
        return rebuild_table(self, FIRST_TABLE_BITS)

    cdef int start_at(self, Direction direction, int received, int score) except -1 nogil:
        """Allow the first marker to begin here, or the last one to end here."""
        if direction == BACKWARD:
            return self.end_at(self.band.length, received, score)
        if 0 <= received <= self.length:
            self.add_start(FORWARD, Node(0, score, 0, 0, 0, received, 0, NO_EDIT, NO_EDIT, 0))
        return 0

    cdef int end_at(self, int n, int received, int score) except -1 nogil:
        """Allow a word of n symbols to end here, or the marker behind it if there are markers."""
        cdef Node node = Node(
            0, score, 0, 0, n + 2 * self.word_start, received, 0, NO_EDIT, NO_EDIT, IS_BACKWARD
        )
        if 0 <= received <= self.length and 0 < n <= self.band.length:
            node.state = last_state(&self.places[self.word_start + n - 1].position, self.salt)
            self.add_start(BACKWARD, node)
        return 0

    cdef int add_start(self, Direction direction, Node node) except -1 nogil:
        make_room(self)
        cdef int index = add(self, node)
        if index > 0:
            enqueue(self, direction, index, NO_EDIT, node.score)
        self.starts = self.count
        return 0

    cdef int search(self, uint32_t budget) except -1 nogil:
        """Whether a frame was found. It is then in `path` and, if there is a codec, in `carried`.

        Another call goes on from there, until the budget has been used in all.
        """
        cdef uint32_t before, checked = self.count
        cdef uint32_t patience = PATIENCE + 4 * self.starts
        budget = min(budget + 2 * self.starts, <uint32_t>MAX_NODES)
        while self.count < budget and not self.ran_out:
            make_room(self)
            before = self.count
            if take_turn(self, FORWARD) or take_turn(self, BACKWARD):
                return True
            if self.count == before:
                break
            if self.count > checked + patience:
                checked = self.count
                if not shows_life(self):
                    break
                answer_signals()
        return False

    cdef void trace(self, uint32_t forward, uint32_t backward) noexcept nogil:
        """Set `path` and `word` from the nodes that led to these two, either of which may be 0."""
        cdef uint32_t index = forward
        cdef int steps = 0, context = NO_EDIT
        while index and self.nodes[index].parent:
            self.trail[steps], steps, index = index, steps + 1, self.nodes[index].parent
        cdef int sent = self.nodes[index or backward].sent, received = self.nodes[index or backward].received
        cdef const Node* node
        self.path = Path(received, received, 0, no_edits())
        while sent < self.word_end and (steps or (backward and self.nodes[backward].parent)):
            if steps:
                steps -= 1
                node = &self.nodes[self.trail[steps]]
            else:
                node = &self.nodes[backward]
                backward = node.parent
            if node.move != INSERTION:
                if sent == self.word_start:
                    self.path.begin = received
                if sent >= self.word_start:
                    self.word[sent - self.word_start] = node.symbol
                    self.arrived[sent - self.word_start] = (
                        node.move == NO_EDIT and self.received[received + 1] != BLANK
                    )
                sent += 1
            if node.move != NO_EDIT and sent > self.word_start:
                self.path.edits.counts[node.move] += 1
                self.path.edits.continued[node.move] += context == node.move
                self.path.edits.spaced += context == INSERTION_BEFORE_LAST and node.move == INSERTION
            received, context = received + (node.move != DELETION), context_after(context, node.move)
        self.path.end, self.path.length = received, sent - self.word_start


cdef bint shows_life(Searcher searcher) noexcept nogil:
    """Whether the two best paths have gained more than junk gives. Markers prove nothing here."""
    cdef const Node* node
    cdef int side, gained = 0, needed = SIGN_OF_LIFE
    for side in range(2):
        gained += searcher.frontiers[side].best_score
        if searcher.word_start and searcher.frontiers[side].best:
            node = &searcher.nodes[searcher.frontiers[side].best]
            while node.parent and searcher.word_start + FIXED_HEAD < node.sent < searcher.word_end:
                node = &searcher.nodes[node.parent]
            gained -= node.score
    if searcher.word_start:  # Weak checks give little even to a true frame: ask for a 32nd of them.
        needed = min(needed, searcher.band.length * searcher.band.width * searcher.band.strength // 32)
    return gained >= needed
