"""Reads of a pool that has gone through one of the challenges.

Many reads may come from one molecule, and share its edits and breaks. So each molecule has its own random
numbers, and is made again whenever it is drawn. No molecule is stored, and the reads come in random order.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from vtstream.native.bases cimport write_other_strand
from vtstream.native.helpers cimport SPLITMIX_STEP, answer_signals, inside, splitmix

from array import array
from itertools import accumulate

from vtstream.errors import ParameterError


cdef enum:
    LONGEST_OLIGO = 512
    LONGEST_STRAND = 2 * LONGEST_OLIGO
    MOST_SHARES = 12
    MOST_TRIES = 1 << 22  # for one read


cdef struct Random:
    uint64_t state


cdef struct Strand:
    uint8_t[LONGEST_STRAND + MOST_SHARES] bases
    int length


cdef inline double uniform(Random* random) noexcept:
    random.state += SPLITMIX_STEP
    return <int64_t>(splitmix(random.state) >> 11) * (1 / 9007199254740992.0)


cdef inline int below(Random* random, int limit) noexcept:
    return <int>(uniform(random) * limit)


cdef inline int draw(Random* random, const double* shares) noexcept:
    cdef double left = uniform(random)
    cdef int number = 0
    while number < MOST_SHARES - 1 and shares[number] <= left:
        left, number = left - shares[number], number + 1
    return number


cdef list padded(shares):
    return [*shares, *[1] * MOST_SHARES][:MOST_SHARES]


@cython.final
cdef class Molecules:
    """`counts` has the number of molecules of each oligo."""
    cdef list oligos
    cdef object ends  # of each oligo's molecules, when all are numbered in a row
    cdef bytes adapter
    cdef Random random
    cdef uint64_t seed
    cdef double[3] edits
    cdef double[4] breaks
    cdef double[MOST_SHARES] edit_lengths, end_losses, tail_lengths
    cdef double read_substitutions
    cdef int never_kept, always_kept, read_length, most_pieces

    def __cinit__(self, list oligos not None, counts, challenge, bytes adapter not None, uint64_t seed):
        self.oligos, self.ends, self.adapter = oligos, array("q", accumulate(counts)), adapter
        longest = max([len(<bytes?>oligo) for oligo in oligos])
        has_usable_reads = 0 < challenge.read_length <= LONGEST_STRAND
        if longest > LONGEST_OLIGO or len(self.ends) != len(oligos) or not has_usable_reads:
            raise ParameterError(f"this model is for oligos of up to {LONGEST_OLIGO} bases")
        self.seed, self.random = splitmix(seed), Random(splitmix(~seed))
        self.edits, self.breaks = list(challenge.edits), list(challenge.breaks)
        self.edit_lengths = padded(challenge.edit_lengths)
        self.end_losses = padded(challenge.end_losses)
        self.tail_lengths = padded(challenge.tail_lengths)
        self.never_kept, self.always_kept = challenge.kept_lengths
        self.read_length, self.read_substitutions = challenge.read_length, challenge.read_substitutions
        self.most_pieces = 1 + longest // (self.never_kept + 2) * any(challenge.breaks)

    def pairs(self, Py_ssize_t count):
        """So many times a read and then its mate."""
        cdef Strand piece
        reads = []
        for _ in range(count):
            self.draw_piece(&piece)
            reads.append(self.read(&piece))
            turn(&piece)
            reads.append(self.read(&piece))
        answer_signals()
        return reads

    cdef draw_piece(self, Strand* piece):
        """Any strand, and any of the most pieces that it could have, until there is such a piece."""
        cdef const int64_t* ends = <const int64_t*><size_t>self.ends.buffer_info()[0]
        cdef Py_ssize_t low, high, middle, last = len(self.oligos) - 1
        cdef int64_t molecule
        cdef Random own
        for _ in range(MOST_TRIES if ends[last] > 0 else 0):
            molecule, low, high = <int64_t>(uniform(&self.random) * ends[last]), 0, last
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if ends[middle] <= molecule else (low, middle)
            own = Random(splitmix(self.seed + molecule))
            self.synthesise(self.oligos[low], &own, piece)
            if below(&self.random, 2):
                own.state = splitmix(own.state)
                turn(piece)
            if self.keep_piece(below(&self.random, self.most_pieces), &own, piece):
                return
        raise ParameterError("no piece of these oligos is left to be read; give longer ones, or more")

    cdef void synthesise(self, bytes oligo, Random* random, Strand* strand) noexcept:
        cdef const uint8_t* bases = inside(oligo)
        cdef int place = draw(random, self.end_losses), stop = len(oligo) - draw(random, self.end_losses)
        cdef int length = 0
        cdef double pick
        while place < stop and length < LONGEST_STRAND - MOST_SHARES:
            pick = uniform(random)
            if pick < self.edits[0]:
                place += draw(random, self.edit_lengths)
                continue
            if pick < self.edits[0] + self.edits[1]:
                for _ in range(draw(random, self.edit_lengths)):
                    strand.bases[length], length = below(random, 4), length + 1
            elif pick < self.edits[0] + self.edits[1] + self.edits[2]:
                for _ in range(min(draw(random, self.edit_lengths), stop - place)):
                    strand.bases[length] = (bases[place] + 1 + below(random, 3)) & 3
                    place, length = place + 1, length + 1
                continue
            strand.bases[length] = bases[place] & 3
            place, length = place + 1, length + 1
        strand.length = length

    cdef bint keep_piece(self, int number, Random* random, Strand* strand) noexcept:
        """Make the strand its kept piece with this number, with a tail. It may have no such piece."""
        cdef int place, i, start = 0
        for place in range(strand.length + 1):
            if place < strand.length and uniform(random) >= self.breaks[strand.bases[place]]:
                continue
            number -= uniform(random) * (self.always_kept - self.never_kept) < place - start - self.never_kept
            if number < 0:
                strand.length = place - start + draw(random, self.tail_lengths)
                for i in range(strand.length):
                    is_tail = start + i >= place
                    strand.bases[i] = 1 + 2 * below(random, 2) if is_tail else strand.bases[start + i]
                return True
            start = place + 1
        return False

    cdef bytes read(self, const Strand* piece):
        """It runs on into the adapter, and then into noise."""
        cdef uint8_t[LONGEST_STRAND] bases
        cdef int i, beyond
        for i in range(self.read_length):
            beyond = i - piece.length
            if beyond >= len(self.adapter):
                bases[i] = below(&self.random, 4)
                continue
            bases[i] = piece.bases[i] if beyond < 0 else inside(self.adapter)[beyond]
            if uniform(&self.random) < self.read_substitutions:
                bases[i] = (bases[i] + 1 + below(&self.random, 3)) & 3
        return bases[: self.read_length]


cdef void turn(Strand* strand) noexcept:
    cdef Strand before = strand[0]
    write_other_strand(before.bases, before.length, strand.bases)
