"""Writes oligos: the same frame under one whitening seed after another, until it meets the constraints."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from vtstream.frame._codec cimport Codec, Contents
from vtstream.native.helpers cimport blank, inside

from vtstream.dna.primers import PRIMER_END
from vtstream.errors import ParameterError


cdef enum:
    LONGEST = 512
    MOTIFS = 128
    MAX_TRIES = 1 << 23


cdef struct Motif:
    uint32_t[4] accepts  # for each base, the positions in the motif where it may stand
    int length


@cython.final
cdef class OligoWriter:
    """A `filler` follows each word, and counts as part of it for the constraints.

    A run or a motif counts only if it has a base of the word, since no seed can change a primer.
    """
    cdef Codec codec
    cdef readonly int length
    cdef int start, stop, max_run, gc_low, gc_high, motif_count, end_bases
    cdef int window, window_low, window_high, windows_start, windows_stop
    cdef bytes primer_ends
    cdef const uint8_t* ends  # the same, for use without the GIL
    cdef uint8_t flanked[LONGEST]
    cdef Motif motifs[MOTIFS]

    def __cinit__(self, Codec codec not None, constraints, bytes filler not None=b""):
        before, after = constraints.primers.before, filler + constraints.primers.after
        self.stop = len(before) + codec.n + len(filler)
        self.codec, self.start, self.length = codec, len(before), len(before) + codec.n + len(after)
        if self.length > LONGEST or len(constraints.motifs) > MOTIFS or codec.q != 4:
            raise ValueError("the oligo or its constraints are beyond the limits")
        flanked = before + bytes(codec.n) + after
        memcpy(self.flanked, <const char*>flanked, self.length)
        self.max_run = constraints.max_homopolymer
        self.gc_low, self.gc_high = constraints.gc_counts(codec.n + len(filler))
        self.window, self.window_low, self.window_high = constraints.window.counts
        before_word, after_word = constraints.window_reach()
        self.windows_start = max(self.start - before_word, 0)
        self.windows_stop = min(self.stop + after_word, self.length)
        self.primer_ends, self.end_bases = constraints.primer_ends, PRIMER_END
        if 8 * len(self.primer_ends) not in (0, 4**PRIMER_END):
            raise ValueError("the ends of the primers are no such set")
        self.ends = inside(self.primer_ends) if self.primer_ends else NULL
        self.motif_count = len(constraints.motifs)
        for i, motif in enumerate(constraints.motifs):
            self.motifs[i].length = len(motif)
            for base in range(4):
                self.motifs[i].accepts[base] = sum([(ok >> base & 1) << at for at, ok in enumerate(motif)])

    def sample(self, int enough, int most):
        """Try frames until `enough` pass. Returns tries, passes, and the passes of each rule alone.

        Those are in the order: runs, GC, GC in windows, motifs.
        """
        cdef uint8_t[LONGEST] oligo
        cdef int tries = 0, passes = 0, runs = 0, gcs = 0, windows = 0, motifs = 0
        memcpy(oligo, self.flanked, LONGEST)
        while passes < enough and tries < most:
            self.codec.write(Contents(tries, 4, &oligo[0], 0, 0), 1, oligo + self.start, 0)
            runs, gcs = runs + self.runs_pass(oligo), gcs + self.gc_passes(oligo)
            windows, motifs = windows + self.windows_pass(oligo), motifs + self.motifs_pass(oligo)
            passes += self.passes(oligo)
            tries += 1
        return tries, passes, (runs, gcs, windows, motifs)

    def write(
        self, const uint8_t[::1] rows, int width, int label_bytes, uint64_t label, uint64_t seeds,
        bytes stand_in=None,
    ):
        """An oligo for each row. Row i tries the `seeds` labels from label + i * seeds.

        With `seeds` 0, each row goes on from the label at which the row before it stopped. A row that finds
        no seed gets the `stand_in`, if there is one.
        """
        if not (0 < width and 0 < label_bytes <= min(8, self.codec.message_bytes - width)):
            raise ValueError("the label and payload do not fit the frame")
        if stand_in is not None and len(stand_in) != self.length:
            raise ValueError("the stand-in is no such oligo")
        cdef const uint8_t* source
        cdef const uint8_t* spare = NULL if stand_in is None else inside(stand_in)
        cdef Py_ssize_t row, count = rows.shape[0] // width
        cdef uint64_t tried = 0, allowed = min(seeds - 1, <uint64_t>MAX_TRIES - 1) + 1
        cdef uint8_t[LONGEST] oligo
        cdef Contents contents
        oligos = blank(count * self.length)
        cdef uint8_t* target = inside(oligos)
        memcpy(oligo, self.flanked, LONGEST)
        with nogil:
            for row in range(count):
                source = spare
                while tried < allowed:
                    contents = Contents(label + tried, label_bytes, &rows[row * width], width, 0)
                    self.codec.write(contents, 1, oligo + self.start, 0)
                    tried += 1
                    if self.passes(oligo):
                        source = oligo
                        break
                if source == NULL:
                    raise ParameterError("no seed makes an oligo meet the constraints; relax one of them")
                memcpy(target + row * self.length, source, self.length)
                if seeds:
                    label, tried = label + seeds, 0
        return oligos

    def choices(self, bytes payload not None, int label_bytes, uint64_t label, int count, int seeds):
        """The first `count` oligos with this payload that meet the constraints, among so many labels."""
        cdef uint8_t[LONGEST] oligo
        cdef int seed
        cdef Contents contents
        if not 0 < label_bytes <= min(8, self.codec.message_bytes - len(payload)):
            raise ValueError("the label and payload do not fit the frame")
        memcpy(oligo, self.flanked, LONGEST)
        oligos = []
        for seed in range(seeds):
            if len(oligos) >= count:
                break
            contents = Contents(label + seed, label_bytes, payload, len(payload), 0)
            self.codec.write(contents, 1, oligo + self.start, 0)
            if self.passes(oligo):
                oligos.append(oligo[: self.length])
        return b"".join(oligos)

    cdef inline bint passes(self, const uint8_t* oligo) noexcept nogil:
        if not (self.runs_pass(oligo) and self.gc_passes(oligo)):
            return False
        return self.windows_pass(oligo) and self.motifs_pass(oligo) and self.has_no_primer_end(oligo)

    cdef bint runs_pass(self, const uint8_t* oligo) noexcept nogil:
        # Whole passes vectorise, which beats stopping at the first long run.
        cdef uint8_t[LONGEST] same
        cdef uint8_t found = 0
        cdef Py_ssize_t i, step, first = max(self.start - self.max_run, 0)
        cdef Py_ssize_t starts = max(min(self.stop, self.length - self.max_run) - first, 0)
        oligo += first
        memset(same, 1, starts)
        for step in range(1, self.max_run + 1):
            for i in range(starts):
                same[i] &= oligo[i] == oligo[i + step]
        for i in range(starts):
            found |= same[i]
        return not found

    cdef bint gc_passes(self, const uint8_t* oligo) noexcept nogil:
        cdef int i, count = 0
        for i in range(self.start, self.stop):
            count += is_gc(oligo[i])
        return self.gc_low <= count <= self.gc_high

    cdef bint windows_pass(self, const uint8_t* oligo) noexcept nogil:
        cdef int i, count = 0
        if not self.window:
            return True
        for i in range(self.windows_start, self.windows_stop):
            count += is_gc(oligo[i])
            if i + 1 - self.window >= self.windows_start:
                if not self.window_low <= count <= self.window_high:
                    return False
                count -= is_gc(oligo[i + 1 - self.window])
        return True

    cdef bint motifs_pass(self, const uint8_t* oligo) noexcept nogil:
        cdef int index, i, reach
        cdef uint32_t matched
        for index in range(self.motif_count):
            matched, reach = 0, self.motifs[index].length - 1
            for i in range(max(self.start - reach, 0), min(self.stop + reach, self.length)):
                matched = (matched << 1 | 1) & self.motifs[index].accepts[oligo[i] & 3]
                if matched >> reach & 1:
                    return False
        return True

    cdef bint has_no_primer_end(self, const uint8_t* oligo) noexcept nogil:
        cdef int i, reach = self.end_bases - 1, first = max(self.start - reach, 0)
        cdef uint32_t end = 0, mask = (1U << 2 * self.end_bases) - 1
        if self.ends == NULL:
            return True
        for i in range(first, min(self.stop + reach, self.length)):
            end = (end << 2 | oligo[i] & 3) & mask
            if i - first >= reach and self.ends[end >> 3] >> (end & 7) & 1:
                return False
        return True


cdef inline int is_gc(uint8_t base) noexcept nogil:
    return (base ^ base >> 1) & 1
