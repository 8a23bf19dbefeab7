"""Writes oligos: the same frame under one whitening seed after another, until it meets the constraints."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from vtstream.frame._codec cimport Codec, Contents
from vtstream.native.helpers cimport blank, inside

from vtstream.errors import ParameterError


cdef enum:
    LONGEST = 512
    MOTIFS = 128
    MAX_TRIES = 1 << 23


cdef struct Motif:
    uint32_t[4] accepts  # for each base, the positions in the motif where it may stand
    uint32_t last


@cython.final
cdef class OligoWriter:
    """A `filler` follows each word, and counts as part of it for the constraints."""
    cdef Codec codec
    cdef readonly int length
    cdef int start, stop, max_run, gc_low, gc_high, motif_count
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
        self.motif_count = len(constraints.motifs)
        for i, motif in enumerate(constraints.motifs):
            self.motifs[i].last = 1 << (len(motif) - 1)
            for base in range(4):
                self.motifs[i].accepts[base] = sum([(ok >> base & 1) << at for at, ok in enumerate(motif)])

    def sample(self, int enough, int most):
        """Try frames until `enough` pass. Returns tries, passes, and passes of runs, GC and motifs alone."""
        cdef uint8_t[LONGEST] oligo
        cdef int tries = 0, passes = 0, runs = 0, gcs = 0, motifs = 0
        cdef bint run, gc, motif
        memcpy(oligo, self.flanked, LONGEST)
        while passes < enough and tries < most:
            self.codec.write(Contents(tries, 4, &oligo[0], 0, 0), 1, oligo + self.start, 0)
            run, gc, motif = self.runs_pass(oligo), self.gc_passes(oligo), self.motifs_pass(oligo)
            runs, gcs, motifs = runs + run, gcs + gc, motifs + motif
            passes += run and gc and motif
            tries += 1
        return tries, passes, (runs, gcs, motifs)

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
        return self.runs_pass(oligo) and self.gc_passes(oligo) and self.motifs_pass(oligo)

    cdef bint runs_pass(self, const uint8_t* oligo) noexcept nogil:
        # Whole passes vectorise, which beats stopping at the first long run.
        cdef uint8_t[LONGEST] same
        cdef uint8_t found = 0
        cdef Py_ssize_t i, step, starts = max(self.length - self.max_run, 0)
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
            count += (oligo[i] ^ oligo[i] >> 1) & 1
        return self.gc_low <= count <= self.gc_high

    cdef bint motifs_pass(self, const uint8_t* oligo) noexcept nogil:
        cdef int index, i
        cdef uint32_t matched
        for index in range(self.motif_count):
            matched = 0
            for i in range(self.length):
                matched = (matched << 1 | 1) & self.motifs[index].accepts[oligo[i] & 3]
                if matched & self.motifs[index].last:
                    return False
        return True
