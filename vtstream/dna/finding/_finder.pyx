"""Finds the codewords in a read, on either strand and with anything around them.

An oligo has no marker. It is placed by the patterns that the VT encoder leaves at its reserved
positions, and by where the codewords of earlier reads began. A read with room for several is first
cleared of those whose patterns are perfect, and what is left is searched in overlapping pieces.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy, memset

from vtstream.dna.finding._ends cimport (
    MOST_MISSING, MOST_MISSING_IN_CONTIG, complete, may_begin_at, missing_at
)
from vtstream.dna.finding._evidence cimport CLUSTERED, DIRECT, REPAIRED, Evidence
from vtstream.dna.finding._primers cimport LONGEST_PRIMER, OTHER, SEEN, UNSEEN, Fit, compare, occurs
from vtstream.formats._reads cimport MAX_READ, Read, new_read
from vtstream.formats._symbols cimport UNKNOWN
from vtstream.frame._codec cimport BUFFER, Codec, Window
from vtstream.frame._edits cimport FAILED, EditKind, no_edits, only, shift_of
from vtstream.native.bases cimport write_other_strand
from vtstream.native.helpers cimport blank, floor_log2, inside
from vtstream.repair._damage cimport Cluster, DamagedRead
from vtstream.vt._patterns cimport PERFECT_HEAD, has_perfect_head, head_score

from vtstream.dna.descriptor import LENGTHS
from vtstream.formats.records import either_strand, reverse_complement
from vtstream.frame.layout import MAX_EDITS


cpdef enum:
    MAX_MISSING = MOST_MISSING

cdef enum:
    LEARNED_OFFSETS = 512
    SITES = 3
    NO_SCORE = -100
    # Scores are roughly bits of evidence that a codeword begins at a site.
    WORTH_MENDING = -14
    WORTH_KEEPING = -12
    CLOSE_SECOND = 3
    FEW_MISSING = 2  # A search for many edits takes so few lost bases at an end in its stride.
    STRETCH = 16  # bases that insertions may add to a word in a piece of a long read
    LONGEST_PIECE = 700  # with room for a second oligo of any length
    # In per cent. With 15 % errors, 97 % of the reads show one of two primers so well, and few others do.
    SOUGHT_PRIMER_EDITS = 20
    SAMPLED_FLANKS = 4096

PADDING = bytes([UNKNOWN]) * MOST_MISSING
"""Stands for the bases that a read may lack at an end."""


cdef struct Site:
    int score
    int strand
    int begin


@cython.final
cdef class Flanks:
    """The primers that a read must show, as far as it reaches. With none, every read does.

    If `lenient`, they may be in the other order, and a read need not reach them.
    """

    def __cinit__(self, bytes before not None, bytes after not None, bint lenient=False):
        if max(len(before), len(after)) > LONGEST_PRIMER:
            raise ValueError("a primer is too long")
        self.pairs, self.lenient = [(before[::-1], after)], lenient
        self.bases, self.longest = len(before) + len(after), max(len(before), len(after))
        if lenient:
            self.pairs.append((reverse_complement(after)[::-1], reverse_complement(before)))
        self.reach = self.longest + 4 if self.longest else 0
        self.sought = [each for one in (before, after) if one for each in (one, reverse_complement(one))]

    def occur_in(self, Read read not None):
        """Whether one of the primers is anywhere in it, on either strand. That takes no decoding."""
        for primer in self.sought:
            if occurs(primer, read.bases, SOUGHT_PRIMER_EDITS):
                return True
        return not self.sought

    cdef Fit fit(self, Window read, int begin, int end, int percent):
        cdef Fit first, second, best = OTHER
        if not self.reach:
            return SEEN
        begin, end = min(max(begin, 0), read.length), min(max(end, 0), read.length)
        for before, after in self.pairs:
            first = compare(before, read.symbols + begin - 1, begin, -1, percent)
            second = compare(after, read.symbols + end, read.length - end, 1, percent)
            if first != OTHER and second != OTHER:
                best = max(best, first, second)
        return best

    cdef bint admits(self, Fit fit):
        return fit == SEEN or (fit == UNSEEN and self.lenient)


@cython.final
cdef class Finder:
    """`primers_seen`, `primers_unseen` and `other_primers` count oligos by what lay beside them.

    `flank_sample` has what lay before and after the first that it took. A read of `two_oligos_from` bases
    or more may hold several.
    """
    cdef Codec codec
    cdef Flanks flanks
    cdef readonly Evidence evidence
    cdef readonly Py_ssize_t primers_seen, primers_unseen, other_primers
    cdef readonly int two_oligos_from
    cdef readonly list flank_sample
    cdef uint32_t seen[2][LEARNED_OFFSETS]
    cdef uint32_t most_seen
    cdef int[2] last_begin
    cdef int primer_edits, most_missing
    cdef uint8_t both[2 * LONGEST_PIECE]

    def __cinit__(self, Codec codec not None, Flanks flanks not None):
        if codec.n not in LENGTHS or codec.q != 4:
            raise ValueError("the codec is not one for oligos")
        self.codec, self.flanks, self.evidence = codec, flanks, Evidence(codec)
        self.primer_edits = NOISY_PRIMER_EDITS if codec.many_edits else PRIMER_EDITS
        self.two_oligos_from, self.flank_sample = 2 * codec.n - codec.n // 8, []

    def find(self, list reads not None, list damaged=None, bint are_contigs=False):
        """Take in oligos with up to one edit, or with a few bases missing at their ends.

        Returns the reads and parts of reads that gave nothing. What is worth repairing is added to `damaged`.
        """
        cdef Read read
        failed = []
        self.most_missing = MOST_MISSING_IN_CONTIG if are_contigs else MOST_MISSING
        for read in reads:
            if read is None or len(read.bases) > MAX_READ:
                raise ValueError("a read is too long")
            if len(read.bases) >= self.two_oligos_from:
                self.take_many(read, damaged, failed)
            elif not self.take_one(read.bases, damaged, True):
                failed.append(read)
        self.evidence.settle()
        return failed

    def accept(self, list reads):
        """Add the reads that a repair has solved to the evidence, and return the others."""
        cdef DamagedRead read
        cdef bytes shown
        failed = []
        for read in reads:
            if read is None:
                raise ValueError("a read is missing")
            if read.message is None:
                failed.append(read)
                continue
            if len(read.message) != self.codec.message_bytes:
                raise ValueError("a read was repaired with another codec")
            shown = read.symbols.strip(PADDING[:1])
            begin = read.begin - (len(read.symbols) - len(read.symbols.lstrip(PADDING[:1])))
            if self.fits(Window(inside(shown), len(shown)), begin, shift_of(read.edits), self.primer_edits):
                self.evidence.add_read(read.message, read.edits, REPAIRED)
        self.evidence.settle()
        return failed

    def accept_cluster(self, Cluster cluster not None):
        """Add its word to the evidence, unless its primers are those of another file."""
        cdef uint8_t[BUFFER] carried, message
        if cluster.word is None or len(cluster.word) != self.codec.n:
            raise ValueError("the cluster has no word of this codec")
        cdef Window read = Window(inside(cluster.consensus), len(cluster.consensus))
        if self.fits(read, cluster.begin, 0, NOISY_PRIMER_EDITS):
            self.codec.code.gather(cluster.word, carried)
            self.codec.read_message(carried, message)
            self.evidence.add(message, cluster.edits, CLUSTERED, len(cluster.reads), cluster.search_bits)
            self.evidence.settle()

    def without_labels(self, list reads, set labels, int label_bytes):
        """The damaged reads whose label, as it reads before any repair, is not among those given."""
        cdef uint8_t[BUFFER] word, carried, message
        cdef DamagedRead read
        cdef Window window
        if not 0 < label_bytes <= self.codec.message_bytes:
            raise ValueError("the label does not fit the message")
        memset(word, 0, BUFFER)
        kept = []
        for read in reads:
            if read is None:
                raise ValueError("a read is missing")
            window = read.window()
            memcpy(word, window.symbols + read.begin, min(self.codec.n, window.length - read.begin))
            self.codec.code.gather(word, carried)
            self.codec.read_message(carried, message)
            if message[:label_bytes] not in labels:
                kept.append(read)
        return kept

    cdef bint take_one(self, bytes read, list damaged, bint is_whole) except -1:
        """Whether the read, or the piece of one, is settled. It has room for one oligo."""
        cdef Window[2] strands
        cdef Site[SITES] sites
        cdef Site site
        cdef int i, n = self.codec.n
        both_strands(read, self.both, strands)
        for i in range(2):  # Most reads begin where the last one on their strand did.
            site = Site(PERFECT_HEAD, i, self.last_begin[i])
            if site.begin + n <= len(read) and has_perfect_head(strands[i].symbols + site.begin, n):
                if self.mend(strands[i], site):
                    return True
        self.rank_sites(strands, sites)
        for i in range(SITES):
            site = sites[i]
            if site.score >= WORTH_MENDING and self.mend(strands[site.strand], site):
                return True
        if is_whole and self.take_cut_short(strands, damaged):
            return True
        if damaged is None:
            return False
        if self.codec.many_edits:
            if len(read) >= self.codec.shortest:
                damaged.append(DamagedRead(either_strand(read), 0, 0))
            return False
        for i in range(2):
            if sites[i].score >= max(<int>WORTH_KEEPING, sites[0].score - CLOSE_SECOND):
                self.keep(strands[sites[i].strand], sites[i], damaged)
        return False

    cdef take_many(self, Read whole, list damaged, list failed):
        cdef bytes read = whole.bases
        cdef Window[2] strands
        cdef Py_ssize_t start, stop, place = 0, length = len(read)
        cdef int strand, begin, n = self.codec.n
        cdef bytes both = buffer_for_strands(read)
        both_strands(read, inside(both), strands)
        spans = [(length, length)]
        for strand in range(2):
            for begin in range(length - n + 2):
                if not has_perfect_head(strands[strand].symbols + begin, n):
                    continue
                if self.mend(strands[strand], Site(PERFECT_HEAD, strand, begin)):
                    start = length - begin - n if strand else begin
                    spans.append((start, start + n))
        for start, stop in sorted(spans):
            # A word that was found may have been a base shorter than sent.
            rest, place = read[max(place - 1, 0) : start + 1], max(place, stop)
            if len(rest) < min(self.codec.shortest, n - MOST_MISSING):
                continue
            if len(rest) >= self.two_oligos_from:
                for begin in range(0, len(rest) - n + n // 4, n // 2):
                    self.take_one(rest[begin : begin + n + n // 2 + STRETCH], damaged, False)
            elif self.take_one(rest, damaged, True):
                continue
            failed.append(whole if len(rest) == length else new_read(rest, whole.file, 0))

    cdef bint take_cut_short(self, const Window* strands, list damaged) except -1:
        """Settle a read that lacks a few bases at its ends or, if it has edits too, keep it padded."""
        cdef uint8_t[BUFFER] carried, message
        cdef int strand, begin, missing, used_bits, most = self.most_missing
        cdef int spare = strands[0].length - self.codec.n
        cdef Window read
        padded = []
        for strand in range(2 if spare >= -most else 0):
            read, begin = strands[strand], -most - 1
            while begin < spare + most:
                begin = max(spare + 1, 0) if begin == -1 else begin + 1
                missing = missing_at(self.codec, read, begin)
                if missing > most or not may_begin_at(read, begin, self.codec.n):
                    continue
                used_bits = complete(self.codec, read, begin, carried)
                if used_bits >= 0:
                    if self.fits(read, begin, 0, self.primer_edits):
                        self.codec.read_message(carried, message)
                        self.evidence.add(message, no_edits(), DIRECT, 1, used_bits)
                    return True
                if missing > MOST_MISSING or damaged is None:
                    continue
                # A search for few edits takes a lost end as deletions, but needs the word's start.
                if missing > FEW_MISSING if self.codec.many_edits else -MAX_EDITS < begin < 0:
                    filler = PADDING if self.codec.many_edits else bytes(MOST_MISSING)
                    symbols = filler[: max(-begin, 0)] + read.symbols[: read.length]
                    padded = [DamagedRead(symbols + filler[: max(begin - spare, 0)], max(begin, 0), 0)]
        if padded:
            damaged += padded
        return False

    cdef bint fits(self, Window read, int begin, int shift, int percent):
        cdef Py_ssize_t start = min(max(begin, 0), read.length)
        cdef Py_ssize_t stop = min(max(begin + self.codec.n + shift, 0), read.length)
        cdef Fit fit = self.flanks.fit(read, start, stop, percent)
        if len(self.flank_sample) < SAMPLED_FLANKS and self.flanks.admits(fit):
            self.flank_sample.append((
                read.symbols[max(start - LONGEST_PRIMER, 0) : start],
                read.symbols[stop : min(stop + LONGEST_PRIMER, read.length)],
            ))
        self.primers_seen += fit == SEEN
        self.primers_unseen += fit == UNSEEN
        self.other_primers += fit == OTHER
        return self.flanks.admits(fit)

    cdef void rank_sites(self, const Window* strands, Site* best) noexcept:
        cdef int i, strand, begin, usual = floor_log2(self.most_seen + 1)
        cdef Site site
        for i in range(SITES):
            best[i].score = NO_SCORE
        for strand in range(2):
            for begin in range(strands[strand].length - self.codec.n + 4):
                site = Site(head_score(strands[strand].symbols + begin, self.codec.n), strand, begin)
                if site.score <= best[SITES - 1].score:
                    continue
                site.score -= min(usual - floor_log2(self.seen[strand][offset_class(begin)] + 1), 12)
                for i in range(SITES):
                    if site.score > best[i].score:
                        site, best[i] = best[i], site

    cdef bint mend(self, Window read, Site site) except -1:
        """Whether the read is settled here: it is a frame, though perhaps of another file."""
        cdef uint8_t[BUFFER] carried, message
        cdef int attempt, shift
        cdef EditKind edit
        cdef uint32_t* seen = &self.seen[site.strand][offset_class(site.begin)]
        for attempt in range(3):
            shift = (attempt + 1) % 3 - 1
            if site.begin + self.codec.n + shift > read.length:
                continue
            edit = self.codec.mend(read.symbols + site.begin, shift, carried)
            if edit == FAILED:
                continue
            if self.fits(read, site.begin, shift, self.primer_edits):
                self.codec.read_message(carried, message)
                self.evidence.add_read(message, only(edit)[0], DIRECT)
            seen[0] += seen[0] < 1U << 30
            self.most_seen, self.last_begin[site.strand] = max(self.most_seen, seen[0]), site.begin
            return True
        return False

    cdef keep(self, Window read, Site site, list damaged):
        cdef int start = max(0, site.begin - self.flanks.reach)
        cdef int stop = min(read.length, site.begin + self.codec.n + 3 + self.flanks.reach)
        if self.flanks.fit(read, site.begin, read.length, self.primer_edits) != OTHER:
            damaged.append(DamagedRead(read.symbols[start:stop], site.begin - start, site.score))


cdef bytes buffer_for_strands(bytes read):
    if read is None or len(read) > MAX_READ:
        raise ValueError("a read is too long")
    return blank(2 * len(read) + 2)


cdef void both_strands(bytes read, uint8_t* both, Window* strands) noexcept:
    """An unknown base is taken for A: one substitution at worst."""
    cdef const uint8_t* forward = read
    cdef Py_ssize_t i, length = len(read)
    for i in range(length):
        both[i] = forward[i] & 3
    write_other_strand(both, length, both + length)
    strands[0], strands[1] = Window(both, length), Window(both + length, length)


cdef inline int offset_class(int begin) noexcept:
    return min(begin, LEARNED_OFFSETS - 1)
