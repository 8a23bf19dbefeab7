"""Splits FASTA, FASTQ, SAM, GenBank, sheets and bare lines into reads, from pieces cut anywhere.

It goes line by line and never refuses: titles, comments, blank lines, wrapping and a cut-off last
record are all expected, and one syntax may follow another. Outside a record, a line is cut into words,
and each long enough row of words that are mostly bases is a read.
"""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memchr, memcmp, memset

from vtstream.formats._symbols cimport UNKNOWN
from vtstream.native.helpers cimport SPLITMIX_STEP, load_little, resized, splitmix

import re

from vtstream.formats.records import reverse_complement


cdef enum:
    MAX_LINE = 4 * MAX_READ  # a longer one is taken field by field
    SHORTEST_BARE_READ = 20
    SHORTEST_READ_IN_HEADER = 60  # barcodes there are shorter
    LONGEST_PLAIN_LINE = 1000
    SHORTEST_UMI = 4
    LONGEST_TITLE = 4096  # more bytes without a read are no title or annotation, and count as junk
    # Classes of characters, after the four bases.
    STRAY = UNKNOWN
    BLANK = 8
    SEPARATOR = 16
    DIGIT = 32
    # SAM's columns and flags.
    SAM_FLAGS = 1
    SAM_BASES = 9
    SAM_REVERSED = 0x10
    SAM_REPEATED = 0x900

cdef enum State:
    OUTSIDE, FASTA, FASTQ, QUALITIES

_ROW = re.compile(rb'(?:\xef\xbb\xbf)?(?:(?:(?: *"[^"]*")++ *|[^",;\t]*+)(?:[,;\t]|\Z))++')
"""RFC 4180, with any of the usual separators. Two quotes in a row stand for one."""

cdef uint8_t[256] CLASS_OF
memset(CLASS_OF, STRAY, 256)
for characters, meaning in [
    (b"Aa", 0), (b"Cc", 1), (b"Gg", 2), (b"TtUu", 3), (b"0123456789", STRAY | DIGIT),
    (b" \v\f\"'`*-" + bytes(range(0x80, 0xC0)), BLANK), (b",;|:=<>()[]{}/", SEPARATOR),
    (b"\t", BLANK | SEPARATOR),
]:
    for character in characters:
        CLASS_OF[character] = meaning


@cython.final
@cython.no_gc
cdef class Read:
    """Its `bases` are symbols 0 to 3, or UNKNOWN. `file` is the number of the input that it came from.

    The two mates of a pair have the same `key`, and a read that can have no mate has 0.
    """

    def __cinit__(self):
        self.bases = b""

    def __init__(self, bytes bases not None, int file=0, uint64_t key=0):
        self.bases, self.file, self.key = bases, file, key


def total_length(list reads not None):
    cdef Py_ssize_t count = 0
    for read in reads:
        count += len((<Read?>read).bases)
    return count


@cython.final
cdef class ReadSplitter:
    """N and other strays come out as UNKNOWN, or as 0 in reads `with_names`.

    Of the last piece, `plain` says that it held only short FASTA or FASTQ records, with each read on one
    line, and `names` has those of its reads if they were asked for. Records that are `too_long`, or
    `repeated` as further alignments of a read, are only counted.
    """
    cdef readonly Py_ssize_t too_long, repeated, skipped_lines, junk_bytes
    cdef readonly bint plain
    cdef readonly list names
    cdef bint with_names, in_long_field, header_had_read
    cdef bint is_wrapped  # whether the latest FASTA record had several lines, or there was none
    cdef uint8_t kept_bits
    cdef State state
    cdef int file
    cdef bytes name, doubtful
    cdef bytearray held
    cdef list reads, open_row
    cdef uint64_t key, number
    cdef Py_ssize_t length, first_line, qualities_left, capacity, unread_bytes
    cdef uint8_t* bases

    def __cinit__(self, bint with_names=False):
        self.with_names, self.held, self.name = with_names, bytearray(), b""
        self.kept_bits, self.open_row, self.is_wrapped = 3 if with_names else 3 | STRAY, [], True

    def __dealloc__(self):
        free(self.bases)

    def split(self, data, bint final=False, int file=0):
        """The reads that are complete. `final` ends a file."""
        # Without its zeros, UTF-16 is ASCII.
        cdef bytes text = bytes(data).replace(b"\0", b"").replace(b"\r", b"\n") + (b"\n" if final else b"")
        cdef const uint8_t* line = text
        cdef const uint8_t* end = line + len(text)
        cdef const uint8_t* newline
        self.reads, self.names, self.file, self.plain = [], [], file, True
        while True:
            newline = <const uint8_t*>memchr(line, b"\n", end - line)
            if newline == NULL:
                break
            if self.held or self.in_long_field:
                self.hold(line, newline - line)
                self.take_line(self.held, len(self.held))
                self.held, self.in_long_field = bytearray(), False
            else:
                self.take_line(line, newline - line)
            line = newline + 1
        self.hold(line, end - line)
        self.plain &= len(self.held) <= LONGEST_PLAIN_LINE and not self.in_long_field
        if final:
            self.give_up_row()
            self.end_record(OUTSIDE)
            self.number, self.is_wrapped = 0, True
        return self.reads

    cdef hold(self, const uint8_t* text, Py_ssize_t length):
        """Keep part of a line. Of one that grows too long, the whole fields are taken at once."""
        cdef Py_ssize_t start = 0, stop
        if self.in_long_field:
            while start < length and not CLASS_OF[text[start]] & SEPARATOR:
                start += 1
            self.in_long_field, self.junk_bytes = start == length, self.junk_bytes + start
        self.held += text[start:length]
        if len(self.held) <= MAX_LINE:
            return
        self.end_record(OUTSIDE)
        text, stop = self.held, len(self.held)
        while stop and not CLASS_OF[text[stop - 1]] & SEPARATOR:
            stop -= 1
        self.in_long_field = len(self.held) - stop > MAX_LINE // 2
        self.too_long += self.in_long_field
        if not self.take_words(text, stop, SHORTEST_BARE_READ):
            self.skip(len(self.held) if self.in_long_field else stop)
        self.held = bytearray() if self.in_long_field else self.held[stop:]

    cdef take_line(self, const uint8_t* line, Py_ssize_t length):
        """A quoted field of a sheet may have line breaks in it, so its lines wait for the closing quote."""
        if not self.open_row:
            if self.state != OUTSIDE or not length or line[0] in b">@" or not memchr(line, b'"', length):
                return self.take_whole_line(line, length)
        self.open_row.append(line[:length])
        self.plain = False
        cdef bytes row = b" ".join(self.open_row)
        if row.count(b'"') % 2 == 0 and (len(self.open_row) == 1 or _ROW.fullmatch(row)):
            self.open_row = []
            self.take_whole_line(row, len(row))
        elif len(row) > LONGEST_TITLE or not _ROW.fullmatch(row + b'"'):
            self.give_up_row()

    cdef give_up_row(self):
        cdef bytes line
        lines, self.open_row = self.open_row, []
        for line in lines:
            self.take_whole_line(line, len(line))

    cdef take_whole_line(self, const uint8_t* line, Py_ssize_t length):
        self.plain &= length <= LONGEST_PLAIN_LINE
        if self.state == QUALITIES and (not length or self.take_qualities(line, length)):
            return
        # Byte-order marks go with the leading blanks.
        while length and (CLASS_OF[line[0]] == BLANK or line[0] == 0xEF or line[0] >= 0xFE):
            line, length = line + 1, length - 1
        if not length:
            return
        if line[0] in b">@":
            self.take_header(line, length)
        elif line[0] == b"+" and self.state == FASTQ:
            self.qualities_left = self.length
            self.end_record(QUALITIES if self.length else OUTSIDE)
        elif line[0] in b"#;":
            self.skipped_lines += not self.take_reads_in_header(line, length)
        elif self.state == OUTSIDE or not self.take_bases(line, length):
            self.plain = False
            self.end_record(OUTSIDE)
            self.take_row(line, length)

    cdef bint take_qualities(self, const uint8_t* line, Py_ssize_t length) except -1:
        """They may be wrapped, a lone *, or too few. So a short line that begins with @ may be a header.

        The next line tells: it was one if bases follow, and are not what the qualities still lack.
        """
        cdef bytes before = self.doubtful
        cdef bint is_star = length == 1 and line[0] == b"*", is_header = line[0] in b"@>"
        self.doubtful = None
        self.plain &= length == self.qualities_left or is_star
        if before is not None and length not in (self.qualities_left, len(before)):
            if 4 * count_bases(line, length) >= 3 * length:
                self.state = OUTSIDE
                self.take_header(before, len(before))
                return False
        self.qualities_left -= length
        if self.qualities_left <= 0 or is_star:
            self.state = OUTSIDE
        elif is_header:
            self.doubtful = line[:length]
        return not (is_header and self.qualities_left < 0)

    cdef take_header(self, const uint8_t* line, Py_ssize_t length):
        self.end_record(OUTSIDE)
        if length > 2 and line[0] == b"@" and is_sam_header(line, length):
            return
        self.header_had_read = self.take_reads_in_header(line, length)
        self.state, self.doubtful = FASTA if line[0] == b">" else FASTQ, None
        self.set_name(line + 1, length - 1)

    cdef bint take_reads_in_header(self, const uint8_t* line, Py_ssize_t length) except -1:
        """A row of a sheet may begin like a header or a comment."""
        if not may_hold_a_read(line, length):
            return False
        self.end_record(OUTSIDE)
        if not self.take_words(line + 1, length - 1, SHORTEST_READ_IN_HEADER):
            return False
        self.plain = False
        return True

    cdef bint take_bases(self, const uint8_t* line, Py_ssize_t length) except -1:
        """Add a line to the record, unless it has fields. Digits number the bases, and are left out."""
        cdef Py_ssize_t i, first = min(self.length, <Py_ssize_t>MAX_READ + 1), count = first
        cdef uint8_t symbol, kept_bits = self.kept_bits
        self.make_room(first + length)
        if read_plain_bases(line, length, self.bases + first):
            count += length
        else:
            while length and CLASS_OF[line[length - 1]] & (BLANK | SEPARATOR):
                length -= 1
            if not length and line[0] == b"/":  # GenBank's end of a record
                self.end_record(OUTSIDE)
                return True
            for i in range(length):
                symbol = CLASS_OF[line[i]]
                if symbol & SEPARATOR and line[i] in b",;|\t" and (count > first or not symbol & BLANK):
                    return False
                self.bases[count] = symbol & kept_bits
                count += not symbol & (BLANK | DIGIT)
                self.plain &= symbol < 4 or line[i] in b"Nn"
        if self.length and self.state == FASTA and self.is_bare_read(count - first):
            return False
        self.plain &= not self.length
        self.first_line = self.first_line if self.length else count - first
        self.length += count - first
        return True

    cdef bint is_bare_read(self, Py_ssize_t bases) noexcept:
        """Whether a later line of a record begins a list of reads without headers.

        It does if the record before had one line, and wrapping would not give this one: that makes all lines
        as long as the first, but for a shorter last one.
        """
        return not self.is_wrapped and (bases > self.first_line or self.length % self.first_line != 0)

    cdef take_row(self, const uint8_t* line, Py_ssize_t length):
        if length >= 6 and not (memcmp(line, b"ORIGIN", 6) and memcmp(line, b"SQ   S", 6)):
            if not may_hold_a_read(line + 6, length - 6):
                self.state, self.header_had_read = FASTA, False
                self.set_name(line, 0)
                return
        if not (self.take_sam_row(line, length) or self.take_words(line, length, SHORTEST_BARE_READ)):
            self.skip(length)

    cdef void skip(self, Py_ssize_t length) noexcept:
        cdef Py_ssize_t counted = self.unread_bytes if self.unread_bytes > LONGEST_TITLE else 0
        self.skipped_lines, self.unread_bytes = self.skipped_lines + 1, self.unread_bytes + length + 1
        self.junk_bytes += self.unread_bytes - counted if self.unread_bytes > LONGEST_TITLE else 0

    cdef bint take_sam_row(self, const uint8_t* line, Py_ssize_t length) except -1:
        """Its qualities may look like bases, and a read that was aligned may be turned, or listed again."""
        cdef const uint8_t* starts[SAM_BASES + 2]
        cdef const uint8_t* end = line + length
        cdef int column
        starts[0] = line
        for column in range(1, SAM_BASES + 2):
            starts[column] = <const uint8_t*>memchr(starts[column - 1], b"\t", end - starts[column - 1])
            if starts[column] == NULL:
                return False
            starts[column] += 1
        numbers = [starts[column][: starts[column + 1] - starts[column] - 1] for column in (SAM_FLAGS, 3, 4)]
        if not (all([number.isdigit() for number in numbers]) and len(numbers[0]) <= 4):
            return False
        cdef int flags = int(numbers[0])
        if flags & SAM_REPEATED:
            self.repeated += 1
            return True
        if not self.take_bases(starts[SAM_BASES], starts[SAM_BASES + 1] - starts[SAM_BASES] - 1):
            return False
        self.set_name(line, starts[SAM_FLAGS] - line - 1)
        self.emit(flags & SAM_REVERSED)
        return True

    cdef bint take_words(self, const uint8_t* line, Py_ssize_t length, int shortest) except -1:
        """Whether there was a read. Each is named by the first word since the read before it."""
        cdef Py_ssize_t i, start = 0, strays = 0, before = 0, found = 0, name = -1
        cdef uint8_t symbol
        cdef bint is_bases
        if 4 * count_bases(line, length) < 3 * shortest:  # which makes binary junk quick
            return False
        self.make_room(length)
        self.set_name(line, 0)
        for i in range(length + 1):
            symbol = CLASS_OF[line[i]] if i < length else SEPARATOR
            if not symbol & (BLANK | SEPARATOR):
                self.bases[self.length] = symbol & self.kept_bits
                self.length += 1
                if symbol & STRAY and line[i] not in b"Nn":
                    strays += 1
                continue
            if i == start + 1 and line[start] == b"+" and found:  # Qualities follow.
                i, symbol = length, SEPARATOR
            is_bases = 4 * strays <= self.length - before
            # Among bases that are spaced out, a damaged one is a word by itself.
            if before and i == start + 1 and not CLASS_OF[line[start]] & DIGIT:
                is_bases = True
            if not is_bases:
                self.length = before
            if symbol & SEPARATOR or not is_bases:
                if self.length >= shortest:
                    self.emit(False)
                    found, name = found + 1, -1
                self.length = 0
            if not is_bases and name < 0:
                name = start
                self.set_name(line + start, field_length(line + start, length - start))
            if i == length:
                break
            start, strays, before = i + 1, 0, self.length
        return found > 0

    cdef set_name(self, const uint8_t* name, Py_ssize_t length):
        self.key = key_of(name, length)
        if self.with_names:
            self.name = name[:length].strip()

    cdef make_room(self, Py_ssize_t bases):
        if bases >= self.capacity:
            self.bases, self.capacity = <uint8_t*>resized(self.bases, 2 * bases + 1), 2 * bases + 1

    cdef end_record(self, State following):
        if self.length and self.state == FASTA:
            self.is_wrapped = self.length > self.first_line
        if self.length or (self.state in (FASTA, FASTQ) and not self.header_had_read):
            self.emit(False)
        self.state = following

    cdef emit(self, bint turned):
        cdef uint64_t key = self.key or splitmix(self.number + 1) & ~<uint64_t>NAMED
        if self.length > MAX_READ:
            self.too_long, self.junk_bytes = self.too_long + 1, self.junk_bytes + self.length
        else:
            read = self.bases[: self.length] if self.length else b""
            self.reads.append(new_read(reverse_complement(read) if turned else read, self.file, key))
            if self.with_names:
                self.names.append(self.name)
        self.length, self.unread_bytes, self.number = 0, 0, self.number + 1


cdef inline bint read_plain_bases(const uint8_t* line, Py_ssize_t length, uint8_t* bases) noexcept:
    """Whether all are A, C, G or T, whose bits 1 and 2 tell them apart.

    Each is spelled again by arithmetic, from the distances between the letters, so that the loop vectorises.
    """
    cdef uint8_t letter, base, is_late, others = 0
    cdef Py_ssize_t i
    for i in range(length):
        letter = line[i]
        base = (letter >> 1 ^ letter >> 2) & 3
        is_late, bases[i] = base >> 1, base
        others |= <uint8_t>(<uint8_t>b"A" + 2 * base + 2 * is_late + 11 * (is_late & base)) ^ letter
    return not others


cdef inline bint is_sam_header(const uint8_t* line, Py_ssize_t length) noexcept:
    """Its fields are tagged, as in `@SQ SN:name`, unless it is a comment."""
    if length == 3 or line[3] == b"\t":
        return not memcmp(line, b"@CO", 3) or (length > 6 and line[6] == b":")
    return False


cdef inline Py_ssize_t count_bases(const uint8_t* line, Py_ssize_t length) noexcept:
    cdef Py_ssize_t i, count = 0
    for i in range(length):
        count += CLASS_OF[line[i]] < 4
    return count


cdef inline bint may_hold_a_read(const uint8_t* line, Py_ssize_t length) noexcept:
    """A quick test, for the header of every record: some of its octets are nothing but bases and blanks."""
    cdef Py_ssize_t start, i
    for start in range(0, length - 7, 16):
        for i in range(start, start + 8):
            if CLASS_OF[line[i]] & (STRAY | SEPARATOR):
                break
        else:
            return True
    return False


cdef inline Py_ssize_t field_length(const uint8_t* text, Py_ssize_t length) noexcept:
    cdef Py_ssize_t i
    for i in range(length):
        if text[i] in b",;|\t \"'":
            return i
    return length


cdef uint64_t key_of(const uint8_t* name, Py_ssize_t length) noexcept:
    """A hash of the name's first word, up to the /1, .2 or _R3 that tells mates apart; 0 for no name.

    A molecule's identifier (UMI) may stand behind that mark, and may differ between the mates.
    """
    cdef const uint8_t* blank
    cdef uint8_t character
    for character in b" \t":
        blank = <const uint8_t*>memchr(name, character, length)
        length = length if blank == NULL else blank - name
    cdef Py_ssize_t i, end = length
    while end and name[end - 1] in b"ACGTN+-":
        end -= 1
    end = end - 1 if end and length - end >= SHORTEST_UMI and name[end - 1] in b"/._:#" else length
    if end > 2 and name[end - 1] in b"1234":
        end -= 1 + (name[end - 2] == b"R")
        length = end - 1 if end > 1 and name[end - 1] in b"/._:" else length
    cdef uint64_t key = length
    for i in range(0, length - 7, 8):
        key = (key ^ key >> 32 ^ load_little(name + i)) * SPLITMIX_STEP
    for i in range(length - length % 8, length):
        key = (key ^ key >> 32 ^ name[i]) * SPLITMIX_STEP
    return splitmix(key) | NAMED if length else 0
