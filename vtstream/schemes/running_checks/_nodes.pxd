"""Where the best-first search keeps its nodes: one hash table, and a queue by score for each direction.

The table merges alignments that lead to the same place, and shows when the two directions meet. The queue is
an array of buckets, each a linked list of the nodes with about one score, so both its ends cost one step.
"""

from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from vtstream.native.helpers cimport SPLITMIX_STEP
from vtstream.schemes.running_checks._best_first cimport (
    IS_BACKWARD, NEXT_MOVE_SHIFT, Direction, Frontier, Node, Searcher
)
from vtstream.schemes.running_checks._costs cimport BIT
from vtstream.schemes.running_checks._meeting cimport is_frame


cdef enum:
    BUCKET = BIT // 2
    LOWEST_SCORE = -128 * BIT  # a node that has fallen this far is never the right one, and is dropped
    TURN = 48  # nodes that one direction adds before the other has its turn
    SPARE_NODES = 2 * TURN + 512  # what two turns may add, if each ends by trying 256 symbols
    FIRST_TABLE_BITS = 13  # most searches end while the table still fits the cache
    INDEX_BITS = 22  # a table entry is the top of a node's hash, and its index

cdef enum Outcome:
    KNOWN = 0  # any positive outcome is a new node
    SOLVED = -1


cdef inline uint64_t hash_of(const Node* node) noexcept nogil:
    return (<uint64_t>node.state << 32 | <uint32_t>node.sent << 16 | node.received) * SPLITMIX_STEP


cdef inline int make_room(Searcher searcher) except -1 nogil:
    if searcher.count + SPARE_NODES > searcher.node_capacity:
        # Small tables are kept sparse, and the largest is filled by half.
        rebuild_table(searcher, min(searcher.table_bits + 2, <int>INDEX_BITS))
    return 0


cdef inline int rebuild_table(Searcher searcher, int bits) except -1 nogil:
    cdef uint64_t hashed, slot
    cdef uint32_t index
    cdef void* block
    searcher.node_capacity = (1 << (bits - 1)) + (2 * SPARE_NODES if bits == INDEX_BITS else 0)
    if bits > searcher.allocated_bits:
        free(searcher.table)
        searcher.table, searcher.allocated_bits = <uint64_t*>realloc(NULL, sizeof(uint64_t) << bits), 0
        block = realloc(searcher.nodes, searcher.node_capacity * sizeof(Node))
        searcher.nodes = <Node*>block if block != NULL else searcher.nodes
        if block == NULL or searcher.table == NULL:
            raise MemoryError()
        searcher.allocated_bits = bits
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
