"""Decodes several reads of one oligo together, with the frame's check choosing among the likely words.

First the reads are cut where they agree, near their middles, and a narrow Beam spells their consensus
outwards, for as long as they go on agreeing. The VT encoder's patterns show where in it the codeword lies,
and on which strand. If it has more than one edit, two wide beams grow guesses inwards from its ends, under
the rules of the code. The check is an XOR over positions, so at every place along the word, all pairs of a
first and a last part are tried with one look-up each. A bad spot thus needs neither beam to cross it.

Wide beams meet a short check by chance, so there all pairs are tried, and the word closest to the reads wins.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libc.stdlib cimport abs
from libc.string cimport memcmp, memcpy, memset

from vtstream.frame._codec cimport BUFFER, Codec, Window
from vtstream.frame._edits cimport FAILED, Edits, count_of
from vtstream.native.helpers cimport SPLITMIX_STEP, answer_signals, floor_log2, inside
from vtstream.native.myers cimport Column
from vtstream.repair._align cimport FAR, MOST_BLOCKS, Middle, edits_between, match, middle_of
from vtstream.repair._beam cimport MAX_COPIES, MAX_STEPS, MAX_WIDTH, Beam, Guess, Rule, Start
from vtstream.repair._damage cimport Cluster
from vtstream.vt._patterns cimport HEAD_SYMBOLS, SHORTEST_HEAD, head_score


cdef enum:
    LONGEST_READ = 2 * MAX_STEPS  # the middle of a longer one is used
    CONSENSUS_WIDTH = 4
    AGREEMENT = 8  # bases around a cut that the reads should share
    CUT_RANGE = 12  # how far a cut may move to find them
    OVERHANG = 8  # how far the word may reach beyond the consensus, whose ends may be lost
    BARE = 3  # a word that ends this close to the ends of the reads is taken to end there
    CLOSE_SECOND = 3  # bits of evidence by which a second site may trail, and still be tried
    SLOTS = 4 * MAX_WIDTH
    SURE_WIDTH = 8  # Up to this, only one word in 1000 is wrong even under the shortest check.
    MOST_RIVALS = 32  # words that are compared, which bounds the work


cdef struct Anchor:
    int score
    int reverse
    int begin  # in the consensus, on that strand


@cython.final
cdef class JointDecoder:
    """The memory of one thread. Without a codec, it gives only the consensus."""
    cdef Codec codec
    cdef Beam left, right
    cdef int width, most_copies, copies, length
    cdef Rule[2][MAX_STEPS] rules  # forwards, and backwards from the end
    cdef uint8_t[MAX_COPIES][4][LONGEST_READ] ways  # each read as it is, reversed, and both complemented
    cdef int[MAX_COPIES] lengths
    cdef int[2 * MAX_STEPS + 1][MAX_COPIES] places  # in each read, of each place in the consensus
    cdef uint8_t[2][2 * MAX_STEPS + 2 * OVERHANG + HEAD_SYMBOLS] consensus  # on both strands, after OVERHANG
    cdef uint8_t[BUFFER] word
    cdef uint8_t[MOST_RIVALS][MAX_STEPS] rivals  # the words that have passed the check
    cdef int rival_count, most_rivals
    cdef Anchor site  # the one tried last
    cdef Column[MOST_BLOCKS * (LONGEST_READ + 1)] alignment
    cdef uint16_t[SLOTS] owners  # a guess plus one

    def __cinit__(self, Codec codec, int width, int most_copies, rates):
        if codec is not None and (codec.q != 4 or not SHORTEST_HEAD <= codec.n <= MAX_STEPS):
            raise ValueError("the codec is not one for oligos")
        self.codec, self.width, self.most_copies = codec, width, most_copies
        self.left, self.right = Beam(width, most_copies, rates), Beam(width, most_copies, rates)
        if codec is not None:
            self.most_rivals = MOST_RIVALS if codec.has_short_check and width > SURE_WIDTH else 1
            self.learn_rules()

    def decode(self, list clusters not None):
        cdef Cluster cluster
        cdef bint found
        for cluster in clusters:
            if cluster is None:
                raise ValueError("a cluster is missing")
            self.copies = 0
            for read, is_turned in zip(cluster.reads[: self.most_copies], cluster.turned):
                self.take(Window(inside(<bytes?>read), len(read)), is_turned)
            with nogil:
                self.spell_consensus()
                found = self.codec is not None and self.find_word()
                if found:
                    cluster.begin, cluster.edits = self.site.begin, self.edits_of_one_read()
            cluster.consensus = self.consensus[found and self.site.reverse][OVERHANG : OVERHANG + self.length]
            cluster.search_bits = 2 * floor_log2(self.width)  # Each left guess meets each right one.
            cluster.word = self.word[: self.codec.n] if found else None
            answer_signals()

    cdef void take(self, Window read, bint is_turned) noexcept:
        cdef int place, length = min(read.length, <Py_ssize_t>LONGEST_READ), way = 3 if is_turned else 0
        cdef const uint8_t* bases = read.symbols + (read.length - length) // 2
        cdef uint8_t[LONGEST_READ]* ways = self.ways[self.copies]
        for place in range(length):
            ways[way][place] = ways[way ^ 1][length - 1 - place] = bases[place]
            ways[way ^ 2][place] = ways[way ^ 3][length - 1 - place] = bases[place] ^ 3
        self.lengths[self.copies] = length
        self.copies += 1

    cdef void learn_rules(self):
        cdef int n = self.codec.n, place, base, before, backward
        cdef Rule* rule
        for backward in range(2):
            for place in range(n):
                rule = &self.rules[backward][n - 1 - place if backward else place]
                rule.closes, rule.state_bits = self.codec.checks_closed(place), self.codec.check_bits
                for base in range(4):
                    rule.terms[base] = self.codec.step_term(place, base)
                    for before in range(16):
                        rule.allowed[before] |= may_stand(n, place, backward, base, before) << base

    cdef void spell_consensus(self) noexcept nogil:
        cdef Window[MAX_COPIES] reads, turned
        cdef int[MAX_COPIES] cuts, turned_cuts
        cdef int i, place, left = 0, right = 0
        self.length = 0
        if self.copies < 1:
            return
        for i in range(self.copies):
            reads[i] = Window(&self.ways[i][0][0], self.lengths[i])
            turned[i] = Window(&self.ways[i][1][0], self.lengths[i])
        choose_cuts(reads, self.copies, cuts)
        for i in range(self.copies):
            turned_cuts[i] = self.lengths[i] - cuts[i]
            left, right = max(left, cuts[i]), max(right, turned_cuts[i])
        left = spell_outwards(self.left, Start(&turned[0], &turned_cuts[0], self.copies, True, 0), left)
        right = spell_outwards(self.right, Start(&reads[0], &cuts[0], self.copies, True, 0), right)
        self.length = left + right
        memset(self.consensus, 0, sizeof(self.consensus))
        cdef uint8_t* consensus = &self.consensus[0][OVERHANG]
        self.left.spell(left, self.left.best[left], self.word)
        self.right.spell(right, self.right.best[right], consensus + left)
        for place in range(self.length + 1):
            for i in range(self.copies):
                if place >= left:
                    self.places[place][i] = cuts[i] + self.right.reached[place - left][i]
                else:
                    self.places[place][i] = cuts[i] - self.left.reached[left - place][i]
            if place < left:
                consensus[place] = self.word[left - 1 - place]
            if place < self.length:
                self.consensus[1][OVERHANG + self.length - 1 - place] = consensus[place] ^ 3

    cdef bint find_word(self) noexcept nogil:
        cdef Anchor[2] sites
        cdef Anchor site
        cdef int i, reverse, begin, n = self.codec.n, spare = self.length - n
        if spare < -n // 4:
            return False
        sites[0] = sites[1] = Anchor(-FAR, 0, 0)
        for reverse in range(2):
            for begin in range(-OVERHANG, max(spare, 0) + OVERHANG):
                site = Anchor(head_score(&self.consensus[reverse][OVERHANG + begin], n), reverse, begin)
                if site.score >= 0 and 0 <= begin <= spare:
                    for i in range(n):
                        self.word[i] = self.consensus[reverse][OVERHANG + begin + i]
                    self.site = site
                    if self.is_frame():
                        return True
                # Primers tend to be of one length, and with none the word is all of the consensus.
                site.score -= min(2 * abs(begin - spare // 2), 6) + 2 * max(-begin, begin - max(spare, 0), 0)
                for i in range(2):
                    if site.score > sites[i].score:
                        site, sites[i] = sites[i], site
        if self.mend(sites[0]) or self.search_inwards(sites[0]):
            return True
        return sites[1].score >= sites[0].score - CLOSE_SECOND and self.search_inwards(sites[1])

    cdef bint mend(self, Anchor site) noexcept nogil:
        """Most consensuses that are wrong have one edit, which the VT code undoes far sooner than a beam."""
        cdef uint8_t[BUFFER] carried
        cdef const uint8_t* received = &self.consensus[site.reverse][OVERHANG + site.begin]
        cdef int shift
        self.site = site
        for shift in range(-1, 2):
            if self.codec.mend(received, shift, carried) != FAILED:
                self.codec.code.scatter(carried, self.word)
                self.codec.code.complete(self.word)
                return self.is_frame()
        return False

    cdef bint search_inwards(self, Anchor site) noexcept nogil:
        cdef Window[MAX_COPIES] arms
        cdef int[MAX_COPIES] ahead
        cdef int place, n = self.codec.n
        self.site = site
        self.left.run(self.start_at(site, False, arms, ahead), self.rules[0], False, n, self.width)
        self.right.run(self.start_at(site, True, arms, ahead), self.rules[1], True, n, self.width)
        self.rival_count = 0
        for place in range(n + 1):
            if self.join_at(place):
                break
        if self.rival_count:
            self.take_closest_rival()
        return self.rival_count > 0

    cdef void note_rival(self) noexcept nogil:
        cdef int i
        for i in range(self.rival_count):
            if not memcmp(self.rivals[i], self.word, self.codec.n):
                return
        memcpy(self.rivals[self.rival_count], self.word, self.codec.n)
        self.rival_count += 1

    cdef void take_closest_rival(self) noexcept nogil:
        cdef int rival, copy, distance, best = 0, least = 0
        for rival in range(self.rival_count if self.rival_count > 1 else 0):
            memcpy(self.word, self.rivals[rival], self.codec.n)
            distance = 0
            for copy in range(self.copies):
                distance += count_of(self.edits_of(copy))
            if not rival or distance < least:
                best, least = rival, distance
        memcpy(self.word, self.rivals[best], self.codec.n)

    cdef Start start_at(self, Anchor site, bint backward, Window* arms, int* ahead) noexcept nogil:
        """The reads from one end of the word, running into it."""
        cdef int place = site.begin + backward * self.codec.n, i, bare = 0
        cdef bint turned = backward != site.reverse
        place = self.length - place if site.reverse else place
        cdef int within = min(max(place, 0), self.length)
        for i in range(self.copies):
            arms[i] = Window(&self.ways[i][2 * site.reverse + turned][0], self.lengths[i])
            ahead[i] = self.places[within][i] + place - within
            ahead[i] = self.lengths[i] - ahead[i] if turned else ahead[i]
            bare += abs(ahead[i]) <= BARE
        cdef bint exact = 4 * bare > 3 * self.copies
        if exact:
            memset(ahead, 0, self.copies * sizeof(int))
        cdef uint32_t state = self.codec.last_state if backward else self.codec.first_state
        return Start(arms, ahead, self.copies, exact, state)

    cdef bint join_at(self, int place) noexcept nogil:
        """Try every pair of a first part of this length and a last part. Says if enough words are found."""
        cdef int guess, slot, i, n = self.codec.n, mask = 4 * self.width - 1
        cdef const Guess* firsts = self.left.guesses + place * self.width
        cdef const Guess* lasts = self.right.guesses + (n - place) * self.width
        cdef uint8_t[MAX_STEPS] turned
        memset(self.owners, 0, (mask + 1) * sizeof(uint16_t))
        for guess in range(self.left.counts[place]):
            slot = firsts[guess].state * SPLITMIX_STEP >> 40 & mask
            while self.owners[slot]:
                slot = (slot + 1) & mask
            self.owners[slot] = guess + 1
        for guess in range(self.right.counts[n - place]):
            slot = lasts[guess].state * SPLITMIX_STEP >> 40 & mask
            while self.owners[slot]:
                if firsts[self.owners[slot] - 1].state == lasts[guess].state:
                    self.left.spell(place, self.owners[slot] - 1, self.word)
                    self.right.spell(n - place, guess, turned)
                    for i in range(place, n):
                        self.word[i] = turned[n - 1 - i]
                    if self.is_frame():
                        self.note_rival()
                        if self.rival_count == self.most_rivals:
                            return True
                slot = (slot + 1) & mask
        return False

    cdef Edits edits_of_one_read(self) noexcept nogil:
        """A sample of the channel. The word's own bases pick the read, which is as good as chance."""
        cdef int i, copy = 0
        for i in range(SHORTEST_HEAD):
            copy += i * self.word[i]
        return self.edits_of(copy % self.copies)

    cdef Edits edits_of(self, int copy) noexcept nogil:
        cdef Window read = Window(&self.ways[copy][3 * self.site.reverse][0], self.lengths[copy])
        return edits_between(Window(&self.word[0], self.codec.n), read, self.alignment)

    cdef bint is_frame(self) noexcept nogil:
        """Among millions of pairs the check can hold by chance, so the word must be a VT codeword too."""
        cdef uint8_t[BUFFER] carried
        if not self.codec.code.contains(self.word) or self.codec.residue(self.word, carried):
            return False
        return not self.codec.has_short_check or self.codec.encodes_to(carried, self.word, 0)


cdef int spell_outwards(Beam beam, Start start, int longest) noexcept nogil:
    """How many bases the reads agree on: while they do, each base explains more than its own two bits."""
    cdef int step, best = 0
    cdef double total = 0, highest = 0
    beam.run(start, NULL, False, longest * 9 // 8 + OVERHANG, CONSENSUS_WIDTH)  # Deletions shorten all reads.
    for step in range(1, beam.steps + 1):
        total += log(beam.gains[step] / 4)
        if total > highest:
            best, highest = step, total
    return best


cdef bint may_stand(int n, int place, bint backward, int base, int before) noexcept:
    """What the VT encoder allows. `before` has the last base that the beam passed in its low bits."""
    cdef int last = before & 3, earlier = before >> 2
    if place < 6:
        if place == (0 if backward else 2):
            return base != last != earlier != base
        return base == 3 if place == 3 else base >= 2 if place == 4 else place < 5 or base < 2
    if is_centre(place + 1, n):
        if backward and not (0 <= base - last <= 1 and (place + 2 == n or earlier != base - 1)):
            return False
        return base > 0
    if is_centre(place, n):
        return backward or 0 <= last - base <= 1
    return backward or not is_centre(place - 1, n) or base != earlier - 1


cdef inline bint is_centre(int place, int n) noexcept:
    return 8 <= place < n and not place & (place - 1)


cdef void choose_cuts(const Window* reads, int copies, int* cuts) noexcept nogil:
    """The same place in every read. It is moved to where most of them agree, as an edit there blurs it."""
    cdef int i, move, slip, place, agreeing, most = -1, best = 0, cut = reads[0].length // 2
    find_cuts(reads, copies, cut, cuts)
    if cut < CUT_RANGE + AGREEMENT:
        return
    cdef const uint8_t* around = reads[0].symbols + cut - AGREEMENT // 2
    for place in range(2 * CUT_RANGE + 1):
        move, agreeing = (place + 1) // 2 * (1 if place % 2 else -1), 0
        for i in range(1, copies):
            for slip in range(cuts[i] + move - AGREEMENT // 2 - 2, cuts[i] + move - AGREEMENT // 2 + 3):
                if 0 <= slip <= reads[i].length - AGREEMENT:
                    if not memcmp(reads[i].symbols + slip, around + move, AGREEMENT):
                        agreeing += 1
                        break
        if agreeing > most:
            most, best = agreeing, move
        if most == copies - 1:
            break
    if best:
        find_cuts(reads, copies, cut + best, cuts)


cdef void find_cuts(const Window* reads, int copies, int cut, int* cuts) noexcept nogil:
    cdef Middle middle = middle_of(reads[0], cut)
    cdef int i
    cuts[0] = cut
    for i in range(1, copies):
        cuts[i] = match(&middle, reads[i], False, FAR).cut
