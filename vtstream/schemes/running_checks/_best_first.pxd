cimport cython
from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t, uint64_t

from vtstream.schemes.running_checks._band cimport Band, Position
from vtstream.frame._codec cimport BUFFER, LONGEST_MARKER, Codec, Window
from vtstream.frame._edits cimport Edits
from vtstream.schemes.running_checks._costs cimport Costs


cpdef enum:
    MAX_NODES = 1 << 21

cdef enum:
    MAX_RECEIVED = 32000  # symbols in one search
    MOST_PLACES = 4096 + 2 * LONGEST_MARKER  # the longest word, with a marker on each side
    WALL = -1  # stands beyond both ends of the received symbols
    BLANK = -2  # a received symbol that could not be read
    # A node's flags: bit m says that move m has been tried from it, and two more bits give the next one.
    NEXT_MOVE_SHIFT = 4
    IS_BACKWARD = 64

cdef enum Direction:
    FORWARD, BACKWARD


cdef struct Node:
    uint32_t state
    int32_t score
    uint32_t parent  # 0 for a start
    uint32_t next  # in its bucket
    uint16_t sent
    uint16_t received
    uint8_t symbol  # and move: how it was reached
    uint8_t move
    uint8_t context
    uint8_t flags


cdef struct Location:
    Position position
    int gain  # the score for a symbol that is right, before the chance of its move
    int one_of_all  # the further cost of naming a lost symbol
    int one_of_others  # or a changed one


cdef struct Frontier:
    uint32_t* buckets
    int top  # no higher bucket has a node
    int highest_used
    int best_score
    uint32_t best


cdef struct Path:
    int begin  # of the codeword among the received symbols
    int end
    int length  # of the codeword, as far as the path goes
    Edits edits


@cython.final
cdef class Searcher:
    cdef Band band
    cdef Codec codec
    cdef Costs costs
    cdef uint32_t salt
    cdef int word_start, earliest_end, word_end, place_count, length, table_bits, allocated_bits
    cdef readonly uint32_t count
    cdef uint32_t node_capacity, starts
    cdef bint ran_out
    cdef Location* places
    cdef Node* nodes
    cdef uint64_t* table
    cdef Frontier[2] frontiers
    cdef int16_t[MAX_RECEIVED + 2] received
    cdef uint8_t[BUFFER] word, arrived, carried
    cdef uint32_t[MAX_RECEIVED + BUFFER] trail
    cdef Path path

    cdef void use(self, Band band, Codec codec, uint32_t salt, bint markers) noexcept
    cdef int load(self, Window window) except -1 nogil
    cdef int start_at(self, Direction direction, int received, int score) except -1 nogil
    cdef int end_at(self, int n, int received, int score) except -1 nogil
    cdef int add_start(self, Direction direction, Node node) except -1 nogil
    cdef int search(self, uint32_t budget) except -1 nogil
    cdef void trace(self, uint32_t forward, uint32_t backward) noexcept nogil
