"""Undoes any number of edits in a word with running checks, by a best-first search from both ends.

A node is a guess that so many sent symbols became so many received ones, with the state of the checks
there. Its score is Fano's: the bits of evidence that the checks have given, less the surprise of its edits.
So the right path climbs, and wrong ones soon fall behind. The best node is followed along the received
symbols until a check fails, and the edits that could have been made on the way wait in a queue by score.

All nodes are in one hash table. It merges alignments that lead to the same place, and the search ends when
the two directions reach the same node, so each has to cross only half of the worst spot. A search takes at
most its budget of nodes, at up to 40 bytes each.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memset

from vtstream.formats._symbols cimport UNKNOWN
from vtstream.frame._band cimport OPEN_CHECKS, RESERVED, Band, Position
from vtstream.frame._codec cimport BUFFER, LONGEST_MARKER, Codec, Window
from vtstream.frame._edits cimport DELETION, INSERTION, KINDS, NO_EDIT, SUBSTITUTION, no_edits
from vtstream.native.helpers cimport SPLITMIX_STEP, answer_signals, resized
from vtstream.repair._costs cimport BIT, INSERTION_BEFORE_LAST, in_score


cdef enum:
    LONGEST_WORD = 4096
    WALL = -1  # received symbols that are none: beyond the ends, and
    BLANK = -2  # one that could not be read
    # A node's flags: bit m says that move m has been tried from it, and two more bits give the next one.
    NEXT_MOVE_SHIFT = 4
    IS_BACKWARD = 64
    BUCKET = BIT // 2
    LOWEST_SCORE = -128 * BIT
    BUCKETS = (LONGEST_WORD + 2 * LONGEST_MARKER) * 8 * BIT // BUCKET - LOWEST_SCORE // BUCKET
    TURN = 48  # nodes that one direction adds before the other has its turn
    SPARE_NODES = 2 * TURN + 512  # what a turn may add beyond that
    FIRST_TABLE_BITS = 13
    INDEX_BITS = 22  # a table entry is the top of a node's hash, and its index
    # Once a search has this many nodes, it goes on only if its two best scores show a frame at all.
    PATIENCE = 1 << 15
    SIGN_OF_LIFE = 10 * BIT
    FIXED_HEAD = 6  # symbols at the start of a word that are much alike in all words
    FEW_NODES = 1 << 12
    MISMATCH_RELIEF = 3 * BIT  # an edit of any kind nearby can change how an unchecked symbol reads

cdef enum Outcome:
    KNOWN = 0  # any positive outcome is a new node
    SOLVED = -1

cdef uint64_t[256] NO_TERMS


@cython.final
cdef class Searcher:
    """The memory of one thread. A search is `load`, `start_at` for each likely end, and `search`."""

    def __cinit__(self):
        self.places = <Place*>resized(NULL, (LONGEST_WORD + 2 * LONGEST_MARKER) * sizeof(Place))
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
        """Without a codec the word's length is unknown, and only forward starts make sense."""
        cdef int i, marker = codec.marker_length if markers else 0, q = band.q
        cdef int one_of_all = in_score(1.0 / q), one_of_others = in_score(1.0 / (q - 1))
        cdef Place* place
        self.band, self.codec, self.salt = band, codec, salt
        self.word_start, self.word_end = marker, marker + band.length
        self.earliest_end = 1 if codec is None else self.word_end
        self.place_count = self.word_end + marker
        for i in range(self.place_count):
            place = &self.places[i]
            if marker <= i < self.word_end:
                place.position = band.positions[i - marker]
            else:
                place.position = Position(&NO_TERMS[0], 0, RESERVED, 0, 0, 0)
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
        self.count, self.ran_out = 1, False
        return rebuild_table(self, FIRST_TABLE_BITS)

    cdef int start_at(self, Direction direction, int received, int score) except -1 nogil:
        """Allow the first marker to begin here, or the last one to end here."""
        cdef Node node = Node(0, score, 0, 0, 0, received, 0, NO_EDIT, NO_EDIT, 0)
        if not 0 <= received <= self.length:
            return 0
        if direction == BACKWARD:
            node.state = self.places[self.word_end - 1].position.end_state ^ self.salt
            node.sent, node.flags = self.place_count, IS_BACKWARD
        make_room(self)
        cdef int index = add(self, node)
        if index > 0:
            enqueue(self, direction, index, NO_EDIT, score)
        return 0

    cdef int search(self, uint32_t budget) except -1 nogil:
        """Whether a frame was found. It is then in `path` and, if there is a codec, in `carried`."""
        cdef uint32_t before, checked = self.count
        cdef uint32_t patience = PATIENCE + 4 * self.count
        budget = min(budget + 2 * self.count, <uint32_t>MAX_NODES)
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


cdef inline int context_after(int context, int move) noexcept nogil:
    return INSERTION_BEFORE_LAST if move == NO_EDIT and context == INSERTION else move


cdef inline uint64_t hash_of(const Node* node) noexcept nogil:
    return (<uint64_t>node.state << 32 | <uint32_t>node.sent << 16 | node.received) * SPLITMIX_STEP


cdef inline int make_room(Searcher searcher) except -1 nogil:
    if searcher.count + SPARE_NODES > searcher.node_room:
        # Small tables are kept sparse, and the largest is filled by half.
        rebuild_table(searcher, min(searcher.table_bits + 2, <int>INDEX_BITS))
    return 0


cdef int rebuild_table(Searcher searcher, int bits) except -1 nogil:
    cdef uint64_t hashed, slot
    cdef uint32_t index
    cdef void* block
    searcher.node_room = (1 << (bits - 1)) + 2 * SPARE_NODES * (bits == INDEX_BITS)
    if bits > searcher.table_room:
        free(searcher.table)
        searcher.table, searcher.table_room = <uint64_t*>realloc(NULL, sizeof(uint64_t) << bits), 0
        block = realloc(searcher.nodes, searcher.node_room * sizeof(Node))
        searcher.nodes = <Node*>block if block != NULL else searcher.nodes
        if block == NULL or searcher.table == NULL:
            raise MemoryError()
        searcher.table_room = bits
    searcher.table_bits = bits
    memset(searcher.table, 0, sizeof(uint64_t) << bits)
    for index in range(1, searcher.count):
        hashed = hash_of(&searcher.nodes[index])
        slot = hashed >> (64 - bits)
        while searcher.table[slot]:
            slot = (slot + 1) & ((1 << bits) - 1)
        searcher.table[slot] = hashed >> INDEX_BITS << INDEX_BITS | index
    return 0


cdef inline int add(Searcher searcher, Node node) noexcept nogil:
    """The index of the node if it is new, else KNOWN; or SOLVED, if it joins the two directions."""
    cdef uint64_t entry, hashed = hash_of(&node), slot = hashed >> (64 - searcher.table_bits)
    cdef uint32_t index = searcher.count
    cdef const Node* other
    searcher.nodes[index] = node
    while searcher.table[slot]:
        entry = searcher.table[slot]
        other = &searcher.nodes[entry & ((1 << INDEX_BITS) - 1)]
        if not (entry ^ hashed) >> INDEX_BITS and hash_of(other) == hashed:
            if (other.flags ^ node.flags) & IS_BACKWARD:
                entry = other - searcher.nodes
                if node.flags & IS_BACKWARD:
                    return SOLVED if is_frame(searcher, entry, index) else KNOWN
                return SOLVED if is_frame(searcher, index, entry) else KNOWN
            if node.score <= other.score + BIT:  # A much likelier way to get there is worth following again.
                return KNOWN
            break
        slot = (slot + 1) & ((1 << searcher.table_bits) - 1)
    searcher.table[slot] = hashed >> INDEX_BITS << INDEX_BITS | index
    searcher.count += 1
    return index


cdef bint is_frame(Searcher searcher, uint32_t forward, uint32_t backward) noexcept nogil:
    """Two of a million nodes may share a state by chance, so weigh the VT code's own symbols too.

    They are part of no running check, and follow from all the others. Those of a wrong word match the
    received ones about half of the time, so each that does is one bit of evidence.
    """
    cdef uint8_t[BUFFER] word
    cdef int i, agree = 0, differ = 0
    searcher.trace(forward, backward)
    if searcher.codec is None:
        return True
    searcher.codec.code.gather(searcher.word, searcher.carried)
    searcher.codec.code.scatter(searcher.carried, word)
    searcher.codec.code.complete(word)
    for i in range(searcher.codec.n):
        if searcher.places[searcher.word_start + i].position.role == RESERVED and searcher.arrived[i]:
            differ += word[i] != searcher.word[i]
            agree += word[i] == searcher.word[i] and (i != 3 or searcher.band.q == 2)  # 3 is fixed
    searcher.path.edits.counts[<int>SUBSTITUTION] += differ
    if not differ:
        return True
    cdef int mismatch = min(searcher.costs.moves[<int>NO_EDIT][<int>SUBSTITUTION] + MISMATCH_RELIEF, -BIT)
    return (OPEN_CHECKS + agree) * BIT + differ * mismatch >= in_score(chances_to_meet(searcher))


cdef double chances_to_meet(Searcher searcher) noexcept nogil:
    """The pairs of nodes from both directions that stand at one place of the word."""
    cdef uint32_t[2][LONGEST_WORD + 2 * LONGEST_MARKER + 1] counts
    cdef uint32_t index
    cdef double pairs = searcher.count
    if searcher.count < FEW_NODES:
        return pairs
    memset(counts, 0, sizeof(counts))
    for index in range(1, searcher.count):
        counts[searcher.nodes[index].flags // IS_BACKWARD][searcher.nodes[index].sent] += 1
    for index in range(<uint32_t>searcher.place_count):
        pairs += <double>counts[0][index] * counts[1][index]
    return pairs


cdef inline void enqueue(
    Searcher searcher, Direction direction, uint32_t index, int move, int score
) noexcept nogil:
    cdef Frontier* frontier = &searcher.frontiers[<int>direction]
    cdef Node* node = &searcher.nodes[index]
    if score < LOWEST_SCORE:
        return
    cdef int bucket = <uint32_t>(score - LOWEST_SCORE) // BUCKET
    node.flags = node.flags & ~(3 << NEXT_MOVE_SHIFT) | move << NEXT_MOVE_SHIFT
    node.next, frontier.buckets[bucket] = frontier.buckets[bucket], index
    if bucket > frontier.top:
        frontier.top, frontier.highest_used = bucket, max(bucket, frontier.highest_used)


cdef inline int score_after(Searcher searcher, const Node* node, const Place* place, int move) noexcept nogil:
    cdef int score = node.score + searcher.costs.moves[node.context][move]
    if move == INSERTION:
        return score
    if move == NO_EDIT:
        return score + place.gain
    return score + place.gain + (place.one_of_all if move == DELETION else place.one_of_others)


cdef inline void enqueue_next_edit(
    Searcher searcher, Direction direction, uint32_t index, const Place* place
) noexcept nogil:
    """Let the node wait for the turn of the likeliest edit that has not been tried from it."""
    cdef const Node* node = &searcher.nodes[index]
    cdef int move, score, best_move = 0, best = LOWEST_SCORE - 1
    for move in range(KINDS):
        score = score_after(searcher, node, place, move)
        if score > best and not node.flags >> move & 1:
            best, best_move = score, move
    enqueue(searcher, direction, index, best_move, best)


cdef inline int extend(
    Searcher searcher, Direction direction, uint32_t parent, int move, int symbol, uint32_t state, int score
) noexcept nogil:
    """Add the node that a move leads to, and see whether it ends the word."""
    cdef const Node* before = &searcher.nodes[parent]
    cdef int step = 1 if direction == FORWARD else -1, sent = before.sent + step * (move != INSERTION)
    cdef Node node = Node(
        state, score, parent, 0, sent, before.received + step * (move != DELETION), symbol, move,
        context_after(before.context, move), before.flags & IS_BACKWARD,
    )
    cdef bint is_whole
    if sent >= searcher.earliest_end if direction == FORWARD else sent <= searcher.word_start:
        searcher.nodes[searcher.count] = node
        if direction == BACKWARD:
            return SOLVED if not state and is_frame(searcher, 0, searcher.count) else KNOWN
        is_whole = state == searcher.places[sent - 1].position.end_state ^ searcher.salt
        if is_whole and is_frame(searcher, searcher.count, 0):
            return SOLVED
        if sent == searcher.word_end:
            return KNOWN
    return add(searcher, node)


cdef inline uint64_t sums_with(
    Direction direction, const Position* position, uint32_t state, int symbol
) noexcept nogil:
    """The next state in the low 32 bits, and above them the checks that fail."""
    cdef uint64_t sums
    if direction == BACKWARD:
        return (<uint64_t>state << position.closes) ^ position.terms[symbol]
    sums = state ^ position.terms[symbol]
    return sums >> position.closes | (sums & ((1 << position.closes) - 1)) << OPEN_CHECKS


cdef inline bint branch(
    Searcher searcher, Direction direction, uint32_t parent, const Place* place, int move, int seen, int score
) noexcept nogil:
    """Try each symbol that passes the checks at this place, other than the one `seen`."""
    cdef const Position* position = &place.position
    cdef uint32_t after, state = searcher.nodes[parent].state
    cdef int high, symbol, index
    cdef int first = position.lowest >> position.closes, last = position.highest >> position.closes
    if position.role == RESERVED:
        if position.lowest <= seen <= position.highest:
            return False
        last = first
    for high in range(first, last + 1):
        symbol = high << position.closes
        symbol |= sums_with(direction, position, state, symbol) >> OPEN_CHECKS
        if symbol != seen:
            after = sums_with(direction, position, state, symbol)
            index = extend(searcher, direction, parent, move, symbol, after, score)
            if index == SOLVED:
                return True
            if index:
                enqueue(searcher, direction, index, NO_EDIT, score)
    return False


cdef inline bint take_turn(Searcher searcher, Direction direction) noexcept nogil:
    cdef Frontier* frontier = &searcher.frontiers[<int>direction]
    cdef uint32_t stop = searcher.count + TURN
    cdef int index, move, seen, score, behind = direction == BACKWARD
    cdef uint64_t sums
    cdef const Place* place
    cdef Node* node
    while searcher.count < stop:
        while frontier.top and not frontier.buckets[frontier.top]:
            frontier.top -= 1
        index = frontier.buckets[frontier.top]
        if not index:
            return False
        frontier.buckets[frontier.top] = searcher.nodes[index].next
        move = searcher.nodes[index].flags >> NEXT_MOVE_SHIFT & 3
        while index > 0:
            node = &searcher.nodes[index]
            place, seen = &searcher.places[node.sent - behind], searcher.received[node.received + 1 - behind]
            node.flags |= 1 << move
            enqueue_next_edit(searcher, direction, index, place)
            score = score_after(searcher, node, place, move)
            if move == DELETION or (move == SUBSTITUTION and seen >= 0):
                if branch(searcher, direction, index, place, move, WALL if move == DELETION else seen, score):
                    return True
                break
            if seen == WALL or move == SUBSTITUTION:
                searcher.ran_out |= seen == WALL and searcher.codec is None and score >= frontier.best_score
                break
            if move == INSERTION:
                index = extend(searcher, direction, index, move, 0, node.state, score)
            elif seen == BLANK:
                if branch(searcher, direction, index, place, move, WALL, score + place.one_of_all):
                    return True
                break
            else:
                sums = sums_with(direction, &place.position, node.state, seen)
                if sums >> OPEN_CHECKS or not place.position.lowest <= seen <= place.position.highest:
                    break
                index = extend(searcher, direction, index, move, seen, sums, score)
            if index > 0:
                if score > frontier.best_score:
                    frontier.best_score, frontier.best = score, index
                move = NO_EDIT
                if searcher.count >= stop or score - LOWEST_SCORE < frontier.top * BUCKET:
                    enqueue(searcher, direction, index, move, score)
                    break
        if index == SOLVED:
            return True
    return False
