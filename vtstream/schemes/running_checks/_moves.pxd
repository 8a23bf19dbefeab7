"""The steps of the best-first search: taking a symbol as it came, or as inserted, deleted or changed."""

from libc.stdint cimport uint32_t, uint64_t

from vtstream.frame._edits cimport DELETION, INSERTION, KINDS, NO_EDIT, SUBSTITUTION
from vtstream.schemes.running_checks._band cimport RESERVED, Position, last_state
from vtstream.schemes.running_checks._best_first cimport (
    BACKWARD, BLANK, FORWARD, IS_BACKWARD, NEXT_MOVE_SHIFT, WALL, Direction, Frontier, Location, Node,
    Searcher,
)
from vtstream.schemes.running_checks._costs cimport INSERTION_BEFORE_LAST
from vtstream.schemes.running_checks._meeting cimport is_frame
from vtstream.schemes.running_checks._nodes cimport BUCKET, KNOWN, LOWEST_SCORE, SOLVED, TURN, add, enqueue


cdef inline int context_after(int context, int move) noexcept nogil:
    return INSERTION_BEFORE_LAST if move == NO_EDIT and context == INSERTION else move


cdef inline int score_after(
    Searcher searcher, const Node* node, const Location* place, int move
) noexcept nogil:
    cdef int score = node.score + searcher.costs.moves[node.context][move]
    if move == INSERTION:
        return score
    if move == NO_EDIT:
        return score + place.gain
    return score + place.gain + (place.one_of_all if move == DELETION else place.one_of_others)


cdef inline void enqueue_next_edit(
    Searcher searcher, Direction direction, uint32_t index, const Location* place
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
        is_whole = state == last_state(&searcher.places[sent - 1].position, searcher.salt)
        if is_whole and is_frame(searcher, searcher.count, 0):
            return SOLVED
        if sent == searcher.word_end:
            return KNOWN
    return add(searcher, node)


cdef inline uint64_t sums_with(
    Direction direction, const Position* position, uint32_t state, int symbol
) noexcept nogil:
    """The next state in the low bits, and above those the checks that fail."""
    cdef uint64_t sums
    if direction == BACKWARD:
        return (<uint64_t>state << position.closes) ^ position.terms[symbol]
    sums = state ^ position.terms[symbol]
    return sums >> position.closes | (sums & ((1 << position.closes) - 1)) << position.open_checks


cdef inline bint branch(
    Searcher searcher, Direction direction, uint32_t parent, const Location* place, int move, int seen,
    int score,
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
        symbol |= sums_with(direction, position, state, symbol) >> position.open_checks
        if symbol != seen:
            after = sums_with(direction, position, state, symbol)
            index = extend(searcher, direction, parent, move, symbol, after, score)
            if index == SOLVED:
                return True
            if index:
                enqueue(searcher, direction, index, NO_EDIT, score)
    return False


cdef inline bint take_turn(Searcher searcher, Direction direction) noexcept nogil:
    """Follow the best nodes of one direction until TURN more are made. Says whether a frame was found."""
    cdef Frontier* frontier = &searcher.frontiers[<int>direction]
    cdef uint32_t stop = searcher.count + TURN
    cdef int index, move, seen, score, behind = direction == BACKWARD
    cdef uint64_t sums
    cdef const Location* place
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
                if sums >> place.position.open_checks:
                    break
                if not place.position.lowest <= seen <= place.position.highest:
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
