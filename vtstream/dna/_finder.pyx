"""Finds the codeword in a read, on either strand and with anything around it.

An oligo has no marker. It is placed by the patterns that the VT encoder leaves at its reserved
positions, and by where the codewords of earlier reads began.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy, memset

from vtstream.dna._evidence cimport CLUSTERED, DIRECT, REPAIRED, Evidence
from vtstream.formats._reads cimport MAX_READ
from vtstream.formats._symbols cimport BARRIER
from vtstream.frame._codec cimport BUFFER, Codec, Window
from vtstream.frame._edits cimport FAILED, Edit, only, shift_of
from vtstream.native.helpers cimport floor_log2, inside
from vtstream.repair._damage cimport Cluster, DamagedRead
from vtstream.vt._patterns cimport PERFECT_HEAD, head_score

from vtstream.dna.descriptor import DESCRIPTOR_FLAG, DESCRIPTOR_LABEL_BYTES, LENGTHS, oligo_codec
from vtstream.formats.records import reverse_complement


cpdef enum:
    MAX_PRIMER = 60

cdef enum:
    LEARNED_OFFSETS = 512
    SITES = 3
    NO_SCORE = -100
    # Scores are roughly bits of evidence that a codeword begins at a site.
    WORTH_MENDING = -14
    WORTH_KEEPING = -12
    CLOSE_SECOND = 3
    # Edits allowed in a primer, in per cent: about twice what a read that can be repaired has.
    PRIMER_EDITS = 15
    NOISY_PRIMER_EDITS = 30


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
        if max(len(before), len(after)) > MAX_PRIMER:
            raise ValueError("a primer is too long")
        self.before_reversed, self.after = before[::-1], after
        self.reach = max(len(before), len(after)) + 4 if before or after else 0

    cdef bint fit(self, Window read, int begin, int end, int percent):
        cdef int first, second
        if not self.reach:
            return True
        first = compare(self.before_reversed, read.symbols + begin - 1, begin, -1, percent)
        second = compare(self.after, read.symbols + end, read.length - end, 1, percent)
        return first >= 0 and second >= 0 and first + second > 0


cdef int compare(bytes primer, const uint8_t* flank, Py_ssize_t available, int step, int percent):
    """1 if the flank reads as the primer within so many edits, -1 if not, 0 if too little is there."""
    cdef const uint8_t* wanted = primer
    cdef int length = min(len(primer), available), allowed = length * percent // 100, i, j, diagonal, best
    cdef int[MAX_PRIMER + 1] distances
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
    cdef readonly Evidence evidence
    cdef uint32_t seen[2][LEARNED_OFFSETS]
    cdef uint32_t most_seen
    cdef int primer_edits
    cdef uint8_t both[2 * MAX_READ]

    def __cinit__(self, Codec codec not None, Flanks flanks not None):
        if codec.n not in LENGTHS or codec.q != 4:
            raise ValueError("the codec is not one for oligos")
        self.codec, self.flanks, self.evidence = codec, flanks, Evidence(codec)
        self.primer_edits = PRIMER_EDITS if codec.version == 1 else NOISY_PRIMER_EDITS

    def find(self, list reads):
        """Take in oligos with up to one edit. Returns what is worth repairing, and all reads that failed."""
        cdef Window[2] strands
        cdef Site[SITES] sites
        cdef Site site
        cdef bytes read
        cdef int i
        damaged, failed = [], []
        for read in reads:
            both_strands(read, self.both, strands)
            self.rank_sites(strands, sites)
            for i in range(SITES):
                site = sites[i]
                if site.score >= WORTH_MENDING and self.mend(strands[site.strand], site):
                    break
            else:
                failed.append(read)
                if self.codec.version > 1:
                    if len(read) >= self.codec.shortest:
                        damaged.append(DamagedRead(either_strand(read), 0, 0))
                    continue
                for i in range(2):
                    if sites[i].score >= max(<int>WORTH_KEEPING, sites[0].score - CLOSE_SECOND):
                        self.keep(strands[sites[i].strand], sites[i], damaged)
        return damaged, failed

    def accept(self, list reads):
        """Add the reads that a repair has solved to the evidence, and return the others."""
        cdef DamagedRead read
        failed = []
        for read in reads:
            if read is None:
                raise ValueError("a read is missing")
            if read.message is None:
                failed.append(read)
            elif len(read.message) != self.codec.message_bytes:
                raise ValueError("a read was repaired with another codec")
            elif self.fits(read.window(), read.begin, shift_of(read.edits)):
                self.evidence.add(read.message, read.edits, REPAIRED, 1)
        return failed

    def accept_cluster(self, Cluster cluster not None):
        """Add its word to the evidence, unless its primers are those of another file."""
        cdef uint8_t[BUFFER] carried, message
        if cluster.word is None or len(cluster.word) != self.codec.n:
            raise ValueError("the cluster has no word of this codec")
        cdef Window read = Window(inside(cluster.consensus), len(cluster.consensus))
        cdef int begin = min(max(cluster.begin, 0), read.length)
        cdef int end = min(max(cluster.begin + self.codec.n, 0), read.length)
        if self.flanks.fit(read, begin, end, NOISY_PRIMER_EDITS):
            self.codec.code.gather(cluster.word, carried)
            self.codec.read_message(carried, message)
            self.evidence.add(message, cluster.edits, CLUSTERED, len(cluster.reads))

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

    cdef bint fits(self, Window read, int begin, int shift):
        return self.flanks.fit(read, begin, min(begin + self.codec.n + shift, read.length), self.primer_edits)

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

    cdef bint mend(self, Window read, Site site) except -1:
        """Whether the read is settled here: it is a frame, though perhaps of another file."""
        cdef uint8_t[BUFFER] carried, message
        cdef int attempt, shift
        cdef Edit edit
        cdef uint32_t* seen = &self.seen[site.strand][offset_class(site.begin)]
        for attempt in range(3):
            shift = (attempt + 1) % 3 - 1
            if site.begin + self.codec.n + shift > read.length:
                continue
            edit = self.codec.mend(read.symbols + site.begin, shift, carried)
            if edit == FAILED:
                continue
            if self.fits(read, site.begin, shift):
                self.codec.read_message(carried, message)
                self.evidence.add(message, only(edit), DIRECT, 1)
            seen[0] += seen[0] < 1U << 30
            self.most_seen = max(self.most_seen, seen[0])
            return True
        return False

    cdef keep(self, Window read, Site site, list damaged):
        cdef int start = max(0, site.begin - self.flanks.reach)
        cdef int stop = min(read.length, site.begin + self.codec.n + 3 + self.flanks.reach)
        cdef const uint8_t* before = read.symbols + site.begin - 1
        if compare(self.flanks.before_reversed, before, site.begin, -1, self.primer_edits) >= 0:
            damaged.append(DamagedRead(read.symbols[start:stop], site.begin - start, site.score))


def either_strand(bytes read not None):
    return read + bytes([BARRIER]) + reverse_complement(read)


def clean_oligos(list reads, Flanks flanks not None):
    """The length of each undamaged version 1 oligo in the reads, with the version that it declares, or 1."""
    cdef uint8_t[2 * MAX_READ] both
    cdef Window[2] strands
    cdef int strand, begin, shortest = LENGTHS[0], longest = LENGTHS[len(LENGTHS) - 1]
    cdef bytes read
    oligos = []
    for read in reads:
        both_strands(read, both, strands)
        for strand in range(2):
            for begin in range(strands[strand].length - shortest + 1):
                if head_score(strands[strand].symbols + begin) == PERFECT_HEAD:
                    oligos += oligo_at(strands[strand], begin, shortest, longest, flanks)
    return oligos


cdef list oligo_at(Window read, int begin, int shortest, int longest, Flanks flanks):
    cdef const uint8_t* word = read.symbols + begin
    cdef uint8_t[BUFFER] carried, message, payload
    cdef Codec codec
    cdef int n, weighted = 0, total = word[0]
    for n in range(2, min(longest, read.length - begin) + 1):
        weighted += (n - 1) * (word[n - 1] >= word[n - 2])
        total += word[n - 1]
        if n >= shortest and total % 4 == 0 and weighted % n == 0:
            codec = oligo_codec(n)
            if not codec.residue(word, carried) and flanks.fit(read, begin, begin + n, PRIMER_EDITS):
                codec.read_message(carried, message)
                codec.read_payload(message, DESCRIPTOR_LABEL_BYTES, payload, 1)
                is_descriptor = codec.read_label(message, DESCRIPTOR_LABEL_BYTES) & DESCRIPTOR_FLAG
                return [(n, payload[0] if is_descriptor else 1)]
    return []


cdef both_strands(bytes read, uint8_t* both, Window* strands):
    """An unknown base is taken for A: one substitution at worst."""
    if read is None or len(read) > MAX_READ:
        raise ValueError("a read is too long")
    cdef const uint8_t* forward = read
    cdef Py_ssize_t i, length = len(read)
    for i in range(length):
        both[i] = forward[i] & 3
    for i in range(length):
        both[length + i] = ~forward[length - 1 - i] & 3
    strands[0], strands[1] = Window(both, length), Window(both + length, length)


cdef inline int offset_class(int begin) noexcept:
    return min(begin, LEARNED_OFFSETS - 1)
