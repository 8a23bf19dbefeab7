"""Finds the codeword in a read, on either strand and with anything around it.

An oligo has no marker. It is placed by the patterns that the VT encoder leaves at its reserved
positions, and by where the codewords of earlier reads began.

A *lead* is a read kept for deeper repair: a byte of score, a byte of the depth tried, a byte of where
the codeword may begin, and then the symbols around that place.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy, memset

from vtstream.frame._codec cimport BUFFER, FAILED, Codec, Window, shift_of
from vtstream.frame._repair cimport ANY_SHIFT, Repairer
from vtstream.native.helpers cimport floor_log2

from vtstream.dna.descriptor import LENGTHS, oligo_codec


cdef enum:
    LONGEST_READ = 10000
    LONGEST_PRIMER = 60
    LEAD_HEADER = 3
    LEARNED_OFFSETS = 512
    SITES = 3
    NO_SCORE = -100
    # Scores are roughly bits of evidence that a codeword begins at a site.
    WORTH_MENDING = -14
    WORTH_KEEPING = -12
    CLOSE_SECOND = 3
    PERFECT_HEAD = 11


cdef struct Site:
    int score
    int strand
    int begin


@cython.final
cdef class Flanks:
    """The primers that a read must show, as far as it reaches. With none, every read does."""
    cdef bytes before_reversed, after
    cdef int reach

    def __cinit__(self, bytes before not None, bytes after not None):
        if max(len(before), len(after)) > LONGEST_PRIMER:
            raise ValueError("a primer is too long")
        self.before_reversed, self.after = before[::-1], after
        self.reach = max(len(before), len(after)) + 4 if before or after else 0

    cdef bint fit(self, Window read, int begin, int end):
        cdef int first, second
        if not self.reach:
            return True
        first = compare(self.before_reversed, read.symbols + begin - 1, begin, -1)
        second = compare(self.after, read.symbols + end, read.length - end, 1)
        return first >= 0 and second >= 0 and first + second > 0


cdef int compare(bytes primer, const uint8_t* flank, Py_ssize_t available, int step):
    """1 if the flank reads as the primer within 15 % edits, -1 if not, 0 if too little is there to tell."""
    cdef const uint8_t* wanted = primer
    cdef int length = min(len(primer), available), allowed = length * 3 // 20, i, j, diagonal, best
    cdef int[LONGEST_PRIMER + 1] distances
    if not length or length < min(len(primer), 8):
        return 0
    for i in range(length):
        if flank[i * step] != wanted[i]:
            break
    else:
        return 1
    for j in range(length + 1):
        distances[j] = j
    best = length
    for i in range(min(length + allowed, available)):
        diagonal, distances[0] = distances[0], i + 1
        for j in range(1, length + 1):
            diagonal, distances[j] = distances[j], min(
                diagonal + (flank[i * step] != wanted[j - 1]), distances[j] + 1, distances[j - 1] + 1
            )
        best = min(best, distances[length])
    return 1 if best <= allowed else -1


@cython.final
cdef class Finder:
    cdef Codec codec
    cdef Flanks flanks
    cdef uint32_t seen[2][LEARNED_OFFSETS]
    cdef uint32_t most_seen
    cdef uint8_t reverse[LONGEST_READ]

    def __cinit__(self, Codec codec not None, Flanks flanks not None):
        if codec.n not in LENGTHS or codec.q != 4:
            raise ValueError("the codec is not one for oligos")
        self.codec, self.flanks = codec, flanks

    def find(self, list reads):
        """Returns findings (see `Evidence.add`), leads, and the reads that gave no finding."""
        cdef Window[2] strands
        cdef Site[SITES] sites
        cdef Site site
        cdef bytes read
        cdef int i
        findings, leads, failed = [], [], []
        for read in reads:
            both_strands(read, self.reverse, strands)
            self.rank_sites(strands, sites)
            for i in range(SITES):
                site = sites[i]
                if site.score >= WORTH_MENDING and self.mend(strands[site.strand], site, findings):
                    break
            else:
                failed.append(read)
                for i in range(2):
                    if sites[i].score >= max(<int>WORTH_KEEPING, sites[0].score - CLOSE_SECOND):
                        self.keep(strands[sites[i].strand], sites[i], leads)
        return findings, leads, failed

    def repair(self, Repairer repairer not None, list leads):
        """Returns findings, and the leads that gave none, marked with the depth tried."""
        cdef uint8_t[BUFFER] carried
        cdef bytes lead
        cdef Window read
        cdef int begin, edits
        if repairer.codec is not self.codec:
            raise ValueError("the repairer is for another codec")
        findings, failed = [], []
        for lead in leads:
            begin = self.open(lead, &read)
            if lead[1] >= repairer.depth:
                failed.append(lead)
                continue
            with nogil:
                edits = repairer.repair(read.symbols + begin, read.length - begin, ANY_SHIFT, carried)
            if edits == FAILED:
                failed.append(lead[:1] + bytes([repairer.depth]) + lead[2:])
            elif self.flanks.fit(read, begin, begin + self.codec.n + shift_of(edits)):
                findings.append(self.finding(carried, edits))
        return findings, failed

    def without_labels(self, list leads, set labels, int label_bytes):
        """The leads whose label, as it reads before any repair, is not among those given."""
        cdef uint8_t[BUFFER] word, carried
        cdef bytes lead
        cdef Window read
        cdef int begin
        memset(word, 0, BUFFER)
        kept = []
        for lead in leads:
            begin = self.open(lead, &read)
            memcpy(word, read.symbols + begin, min(self.codec.n, read.length - begin))
            self.codec.code.gather(word, carried)
            if self.finding(carried, 0)[:label_bytes] not in labels:
                kept.append(lead)
        return kept

    cdef void rank_sites(self, const Window* strands, Site* best) noexcept:
        cdef int i, strand, begin, usual = floor_log2(self.most_seen + 1)
        cdef Site site
        for i in range(SITES):
            best[i].score = NO_SCORE
        for strand in range(2):
            for begin in range(strands[strand].length - self.codec.n + 4):
                site = Site(head_score(strands[strand].symbols + begin), strand, begin)
                if site.score <= best[SITES - 1].score:
                    continue
                site.score -= min(usual - floor_log2(self.seen[strand][offset_class(begin)] + 1), 12)
                for i in range(SITES):
                    if site.score > best[i].score:
                        site, best[i] = best[i], site

    cdef bint mend(self, Window read, Site site, list findings) except -1:
        """Whether the read is settled here: it is a frame, though perhaps of another file."""
        cdef uint8_t[BUFFER] carried
        cdef int attempt, shift, edits
        cdef uint32_t* seen = &self.seen[site.strand][offset_class(site.begin)]
        for attempt in range(3):
            shift = (attempt + 1) % 3 - 1
            if site.begin + self.codec.n + shift > read.length:
                continue
            edits = self.codec.mend(read.symbols + site.begin, shift, carried)
            if edits == FAILED:
                continue
            if self.flanks.fit(read, site.begin, site.begin + self.codec.n + shift):
                findings.append(self.finding(carried, edits))
            seen[0] += seen[0] < 1U << 30
            self.most_seen = max(self.most_seen, seen[0])
            return True
        return False

    cdef keep(self, Window read, Site site, list leads):
        cdef int start = max(0, site.begin - self.flanks.reach)
        cdef int stop = min(read.length, site.begin + self.codec.n + 3 + self.flanks.reach)
        if compare(self.flanks.before_reversed, read.symbols + site.begin - 1, site.begin, -1) >= 0:
            leads.append(bytes([site.score + 128, 1, site.begin - start]) + read.symbols[start:stop])

    cdef int open(self, bytes lead, Window* read) except -1:
        if lead is None or len(lead) < LEAD_HEADER or len(lead) < LEAD_HEADER + lead[2]:
            raise ValueError("a lead is too short")
        read[0] = Window(<const uint8_t*>lead + LEAD_HEADER, len(lead) - LEAD_HEADER)
        return lead[2]

    cdef bytes finding(self, const uint8_t* carried, int edits):
        cdef uint8_t[BUFFER] message
        self.codec.read_message(carried, message)
        message[self.codec.message_bytes] = edits
        return message[: self.codec.message_bytes + 1]


def oligo_lengths(list reads, Flanks flanks not None):
    """The length of each undamaged oligo in the reads, whatever it is."""
    cdef uint8_t[LONGEST_READ] reverse
    cdef Window[2] strands
    cdef int strand, begin, shortest = LENGTHS[0], longest = LENGTHS[len(LENGTHS) - 1]
    cdef bytes read
    lengths = []
    for read in reads:
        both_strands(read, reverse, strands)
        for strand in range(2):
            for begin in range(strands[strand].length - shortest + 1):
                if head_score(strands[strand].symbols + begin) == PERFECT_HEAD:
                    lengths += lengths_at(strands[strand], begin, shortest, longest, flanks)
    return lengths


cdef list lengths_at(Window read, int begin, int shortest, int longest, Flanks flanks):
    cdef const uint8_t* word = read.symbols + begin
    cdef uint8_t[BUFFER] carried
    cdef int n, weighted = 0, total = word[0]
    for n in range(2, min(longest, read.length - begin) + 1):
        weighted += (n - 1) * (word[n - 1] >= word[n - 2])
        total += word[n - 1]
        if n >= shortest and total % 4 == 0 and weighted % n == 0:
            if not (<Codec?>oligo_codec(n)).residue(word, carried) and flanks.fit(read, begin, begin + n):
                return [n]
    return []


cdef both_strands(bytes read, uint8_t* reverse, Window* strands):
    if read is None or len(read) > LONGEST_READ:
        raise ValueError("a read is too long")
    cdef const uint8_t* forward = read
    cdef Py_ssize_t i, length = len(read)
    for i in range(length):
        reverse[i] = 3 - forward[length - 1 - i]
    strands[0], strands[1] = Window(forward, length), Window(reverse, length)


cdef inline int offset_class(int begin) noexcept:
    return min(begin, LEARNED_OFFSETS - 1)


cdef inline int head_score(const uint8_t* word) noexcept:
    """How well 66 symbols fit the encoder's patterns. Later ones count for less, as an edit shifts them."""
    cdef int score = 5 * (word[3] == 3) + 4 * (word[4] >= 2) + 3 * (word[5] < 2) - 17
    score += 4 * ((word[0] != word[1]) & (word[1] != word[2]) & (word[0] != word[2]))
    score += 4 * (dyadic_fits(word + 8) + dyadic_fits(word + 16))
    return score + 2 * (dyadic_fits(word + 32) + dyadic_fits(word + 64))


cdef inline int dyadic_fits(const uint8_t* centre) noexcept:
    cdef int left = (centre - 1)[0]
    return (left != 0) & (centre[1] != left - 1) & (<unsigned>(left - centre[0]) < 2)
