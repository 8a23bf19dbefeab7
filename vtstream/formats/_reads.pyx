"""Splits FASTA, FASTQ, sheets and bare lines into reads, from pieces cut anywhere.

It goes line by line and never refuses: titles, comments, blank lines, wrapping and a cut-off last
record are all expected, and one syntax may follow another.
"""

cimport cython
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memset

from vtstream.formats._symbols cimport UNKNOWN


cdef enum:
    MAX_LINE = 4 * MAX_READ
    SHORTEST_BARE_READ = 20
    LONGEST_PLAIN_LINE = 1000
    # Classes of characters, after the four bases.
    STRAY = UNKNOWN
    BLANK = 8
    SEPARATOR = 16

cdef enum State:
    OUTSIDE, FASTA, FASTQ, QUALITIES

cdef uint8_t[256] CLASS_OF
memset(CLASS_OF, STRAY, 256)
for characters, meaning in [
    (b"Aa", 0), (b"Cc", 1), (b"Gg", 2), (b"TtUu", 3),
    (b" \v\f\"'" + bytes(range(0x80, 0xC0)), BLANK), (b",;|", SEPARATOR), (b"\t", BLANK | SEPARATOR),
]:
    for character in characters:
        CLASS_OF[character] = meaning


@cython.final
cdef class ReadSplitter:
    """Reads come out as symbols 0 to 3. N and other strays are UNKNOWN, or 0 in reads `with_names`.

    `plain` says that the last piece held only short FASTA or FASTQ records, with each read on one line.
    """
    cdef readonly Py_ssize_t too_long
    cdef readonly bint plain
    cdef bint with_names
    cdef uint8_t kept_bits
    cdef State state
    cdef bytes held, name
    cdef list reads
    cdef Py_ssize_t length, qualities_left
    cdef uint8_t bases[MAX_READ + MAX_LINE + 1]

    def __cinit__(self, bint with_names=False):
        self.with_names, self.held, self.name = with_names, b"", b""
        self.kept_bits = 3 if with_names else 3 | STRAY

    def split(self, data, bint final=False):
        """The reads that are complete, as (name, read) if `with_names`. `final` ends a file."""
        # Without its zeros, UTF-16 is ASCII.
        cdef bytes text = self.held + bytes(data).replace(b"\0", b"").replace(b"\r", b"\n") + b"\n" * final
        cdef const uint8_t* line = text
        cdef const uint8_t* end = line + len(text)
        cdef const uint8_t* newline
        self.reads, self.plain = [], True
        while True:
            newline = <const uint8_t*>memchr(line, b"\n", end - line)
            if newline == NULL:
                break
            self.take_line(line, min(newline - line, <Py_ssize_t>MAX_LINE))
            line = newline + 1
        self.held = line[: min(end - line, <Py_ssize_t>MAX_LINE)]
        self.plain &= len(self.held) <= LONGEST_PLAIN_LINE
        if final:
            self.end_record(OUTSIDE)
        return self.reads

    cdef take_line(self, const uint8_t* line, Py_ssize_t length):
        cdef uint8_t symbol, kept_bits = self.kept_bits
        cdef Py_ssize_t i, count
        self.plain &= length <= LONGEST_PLAIN_LINE
        if self.state == QUALITIES:
            self.plain &= length == self.qualities_left or not length
            self.qualities_left -= length
            if self.qualities_left <= 0:
                self.state = OUTSIDE
            return
        # Byte-order marks go with the leading blanks.
        while length and (CLASS_OF[line[0]] == BLANK or line[0] == 0xEF or line[0] >= 0xFE):
            line, length = line + 1, length - 1
        if not length or line[0] in b"#;":
            return
        if line[0] in b">@":
            self.end_record(FASTA if line[0] == b">" else FASTQ)
            self.name = line[1:length].strip() if self.with_names else b""
        elif line[0] == b"+" and self.state == FASTQ:
            self.qualities_left = self.length
            self.end_record(QUALITIES if self.length else OUTSIDE)
        elif self.state == OUTSIDE:
            self.plain = False
            self.take_fields(line, length)
        else:
            self.plain &= not self.length
            count = min(self.length, <Py_ssize_t>MAX_READ + 1)
            self.length -= count
            for i in range(length):
                symbol = CLASS_OF[line[i]]
                self.bases[count] = symbol & kept_bits
                count += not symbol & BLANK
            self.length += count

    cdef take_fields(self, const uint8_t* line, Py_ssize_t length):
        """Every field that is mostly bases is a read, named by the field before it."""
        cdef Py_ssize_t i, start = 0, strays = 0
        cdef uint8_t symbol
        self.name = b""
        for i in range(length + 1):
            symbol = CLASS_OF[line[i]] if i < length else SEPARATOR
            if not symbol & SEPARATOR:
                self.bases[self.length] = symbol & self.kept_bits
                self.length += not symbol & BLANK
                strays += symbol == STRAY
                continue
            if self.length < SHORTEST_BARE_READ or 4 * strays > self.length:
                self.name = line[start:i].strip(b" \"'") if self.with_names else b""
                self.length = 0
            self.end_record(OUTSIDE)
            start, strays = i + 1, 0

    cdef end_record(self, State following):
        if self.length > MAX_READ:
            self.too_long += 1
        elif self.length or self.state in (FASTA, FASTQ):
            read = self.bases[: self.length]
            self.reads.append((self.name, read) if self.with_names else read)
        self.length, self.state = 0, following
