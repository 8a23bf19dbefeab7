"""Where the best-first search looks for a frame: along a stream, in a gap, or in a read.

The ends of a damaged frame are not known exactly. Every likely place is a start of the search, at the cost
of its surprise, and the markers and checks soon favour the right one.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint8_t, uint32_t

from vtstream.formats._symbols cimport BARRIER
from vtstream.schemes.running_checks._codec cimport BandCodec
from vtstream.frame._codec cimport Window, next_marker
from vtstream.frame._edits cimport Tally
from vtstream.frame._frames cimport Frames
from vtstream.frame._scan cimport Cursor, follow, follow_clean
from vtstream.schemes.running_checks._best_first cimport BACKWARD, FORWARD, Direction, Searcher
from vtstream.schemes.running_checks._costs cimport BIT, in_score, learn_costs
from vtstream.repair._damage cimport DamagedRead, Gap, frames_for


cdef enum:
    DEVIATIONS = 4  # how far from the expected place a narrow search looks
    LOST_AFTER = 2  # frames missed in a row, after which the next may begin anywhere
    JUNK_AFTER = 12  # and after which a scan tries only whole markers
    FIRST_EFFORT = 8  # times the usual budget, for the first frame of a block


cdef struct Progress:
    int64_t place  # where the next marker is expected
    int64_t floor  # the end of the last frame
    int misses


cdef Searcher searcher_for(BandCodec codec, Tally seen, bint markers):
    cdef Searcher searcher = Searcher()
    searcher.use(codec.band, codec, codec.salt, markers)
    learn(searcher, seen)
    return searcher


cdef inline void learn(Searcher searcher, Tally seen) noexcept nogil:
    cdef int n = searcher.codec.n
    searcher.costs = learn_costs(seen, <double>seen.frames * n, n, searcher.codec.strength)


cdef inline int pitch_of(Searcher searcher) noexcept nogil:
    cdef int n = searcher.codec.n, drift = <int>searcher.costs.drift
    return n + searcher.codec.marker_length + min(max(drift, -n // 3), n // 3)


cdef int start_around(
    Searcher searcher, Direction direction, int centre, double spread, bint anywhere
) except -1 nogil:
    """Starts with a bell-shaped cost, which stops growing where any place in a frame is as likely."""
    cdef int away, pitch = pitch_of(searcher), flat = in_score(1.0 / pitch)
    cdef int reach = pitch // 2 if anywhere else min(<int>(DEVIATIONS * spread), pitch // 2)
    cdef double steepness = BIT * 0.72 / (spread * spread + 0.25)  # 0.72 is log2(e) / 2
    for away in range(-reach, reach + 1):
        searcher.start_at(direction, centre + away, <int>max(-steepness * away * away, <double>flat))
    return 0


cdef int search_next(
    Searcher searcher, Frames frames, Window window, Progress* walk, int64_t stop, uint32_t budget,
    bint anywhere,
) except -1 nogil:
    """Search for the frame at `walk`, and move on. A marker is known to stand at `stop`, unless that is 0."""
    cdef int pitch = pitch_of(searcher), marker = searcher.codec.marker_length
    cdef int64_t first = min(max(walk.floor, walk.place - pitch // 2), <int64_t>window.length)
    cdef int64_t last = min(walk.place + 3 * pitch // 2 + marker, <int64_t>window.length)
    cdef int centre = walk.place - first, end = centre + pitch + marker, misses = walk.misses
    cdef double spread = searcher.costs.spread
    searcher.load(Window(window.symbols + first, max(last - first, 0)))
    start_around(searcher, FORWARD, centre, spread * sqrt(misses), anywhere)
    if stop and stop - walk.place < 3 * pitch // 2:
        end, misses = stop - first + marker, -1
    start_around(searcher, BACKWARD, end, spread * sqrt(misses + 1), anywhere)
    if not searcher.search(budget):
        walk.place, walk.misses = walk.place + pitch, walk.misses + 1
        return False
    walk.floor = frames.add(first + searcher.path.begin, &searcher.path.edits, searcher.carried)
    # A forged frame could be made of deletions alone, and the walk must still get on.
    walk.place, walk.misses = max(walk.floor, walk.place + pitch // 4), 0
    return True


def repair_gaps(BandCodec codec not None, Tally seen not None, list gaps not None, uint32_t budget):
    """The frames within the gaps, and the gaps that are left."""
    cdef Frames frames = frames_for(codec, gaps)
    cdef Searcher searcher = searcher_for(codec, seen, True)
    cdef int64_t half = pitch_of(searcher) // 2
    cdef Window window
    cdef Py_ssize_t first
    cdef Progress walk
    cdef Gap gap
    left = []
    for gap in gaps:
        first, window, walk = frames.count, gap.window(), Progress(gap.start, gap.start, 0)
        window.length = min(window.length, gap.stop + 2 * codec.marker_length)
        with nogil:
            while walk.place + half <= gap.stop and walk.floor + codec.shortest <= gap.stop:
                search_next(searcher, frames, window, &walk, gap.stop, budget, True)
        left += gap.without(frames, first)
    return frames, left


def repair_reads(BandCodec codec not None, Tally seen not None, list reads not None, uint32_t budget):
    """Each read holds one or more strands, with a BARRIER between them. It keeps the one with the frame."""
    cdef Searcher searcher = searcher_for(codec, seen, False)
    cdef DamagedRead read
    cdef Window window
    cdef bint found
    cdef Py_ssize_t start, stop
    for read in reads:
        if read is None:
            raise ValueError("a read is missing")
        window = read.window()
        with nogil:
            searcher.load(window)
            start_in_strands(searcher, window, codec.shortest)
            found = searcher.search(budget)
        read.score = (searcher.frontiers[0].best_score + searcher.frontiers[1].best_score) // BIT
        if found:
            start = read.symbols.rfind(BARRIER, 0, searcher.path.begin) + 1
            stop = read.symbols.find(BARRIER, start)
            read.symbols = read.symbols[start : stop if stop >= 0 else window.length]
            read.solve(codec, searcher.path.begin - start, searcher.path.edits, searcher.carried)


cdef int start_in_strands(Searcher searcher, Window window, int shortest) except -1 nogil:
    """A word most likely fills its strand. Failing that, it may lie anywhere within it."""
    cdef int start = 0, stop, offset, spare, cost
    for stop in range(searcher.length + 1):
        if stop < searcher.length and window.symbols[stop] != BARRIER:
            continue
        spare = stop - start - shortest
        cost = in_score(1.0 / (2 + max(spare, 0)))
        for offset in range(spare + 1):
            searcher.start_at(FORWARD, start + offset, cost if offset else 0)
            searcher.start_at(BACKWARD, stop - offset, cost if offset else 0)
        start = stop + 1
    return 0


@cython.final
cdef class BlockScan:
    """The `Walk` over frames with running checks, which gives each a short search."""
    cdef BandCodec codec
    cdef Tally seen
    cdef Searcher searcher
    cdef Progress walk
    cdef int64_t stop
    cdef uint32_t budget
    cdef readonly int reach

    def __cinit__(self, BandCodec codec not None, int64_t start, int64_t stop, uint32_t budget):
        self.codec, self.stop, self.budget, self.seen = codec, stop, budget, Tally()
        self.reach = 2 * codec.n + 4 * codec.marker_length
        self.walk = Progress(start + codec.n // 2, start, LOST_AFTER)

    @property
    def needs_from(self):
        return max(self.walk.floor, self.walk.place - self.codec.n - self.codec.marker_length)

    @property
    def is_done(self):
        return self.walk.place >= self.stop

    def scan(self, const uint8_t[::1] symbols, bint final, Frames frames not None, likelihoods=None):
        cdef int64_t origin = self.needs_from, stop = self.stop - origin, reach = 1 if final else self.reach
        cdef Window window = Window(&symbols[0], symbols.shape[0])
        cdef Progress walk = Progress(
            self.walk.place - origin, max(self.walk.floor - origin, 0), self.walk.misses
        )
        cdef Py_ssize_t counted = frames.count
        frames.begin_window(self.codec, origin)
        with nogil:
            while walk.place < stop:
                if not self.take_clean(frames, window, &walk, stop):
                    if walk.place + reach > window.length:
                        break
                    self.take_damaged(frames, window, &walk)
                while counted < frames.count:
                    self.seen.count(frames.found[counted].edits)
                    counted += 1
        self.walk = Progress(walk.place + origin, max(walk.floor + origin, self.walk.floor), walk.misses)

    cdef bint take_clean(self, Frames frames, Window window, Progress* walk, int64_t stop) noexcept nogil:
        cdef int64_t place = walk.place, half = self.codec.n // 2 + self.codec.marker_length
        if walk.misses:
            place = next_marker(self.codec, window, max(walk.floor, place - half), place + half)
        cdef Cursor cursor = Cursor(place, place)
        follow_clean(frames, window, &cursor, stop)
        if cursor.floor != place:
            walk[0] = Progress(cursor.floor, cursor.floor, 0)
        return cursor.floor != place

    cdef int take_damaged(self, Frames frames, Window window, Progress* walk) except -1 nogil:
        cdef Cursor cursor = Cursor(walk.place, walk.floor)
        cdef bint in_junk = walk.misses >= JUNK_AFTER
        if not walk.misses:
            follow(frames, window, &cursor)
            if cursor.floor != walk.floor:
                walk[0] = Progress(cursor.floor, cursor.floor, 0)
                return 0
        if in_junk:
            walk.place = next_marker(self.codec, window, cursor.place, cursor.place + self.codec.n)
            if walk.place != cursor.place:
                return 0
            walk.misses = 0
        if self.searcher is None:
            with gil:
                self.searcher = searcher_for(self.codec, self.seen, True)
        learn(self.searcher, self.seen)
        # Until a frame has shown what the channel does, the costs may be far off.
        cdef uint32_t budget = self.budget * (1 if self.seen.frames else FIRST_EFFORT)
        cdef bint anywhere = walk.misses >= LOST_AFTER
        if not search_next(self.searcher, frames, window, walk, 0, budget, anywhere) and in_junk:
            walk.place, walk.misses = cursor.place + self.codec.n // 2, JUNK_AFTER
        return 0
