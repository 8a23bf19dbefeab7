"""Reads as text: writing symbols 0 to 3 as FASTA, FASTQ or a sheet, and telling such lines from others."""

import re
from collections.abc import Iterable

from vtstream.formats._symbols import BARRIER, UNKNOWN
from vtstream.formats.alphabet import BASES

BEST_PHRED = 40
POOL_FORMATS = ("fasta", "csv")
SHEET_HEADER = b"Name,Sequence\n"
_LETTERS = bytes.maketrans(bytes([0, 1, 2, 3, UNKNOWN]), BASES + b"N")
_COMPLEMENT = bytes.maketrans(bytes([0, 1, 2, 3]), bytes([3, 2, 1, 0]))
_COMPLEMENT_LETTERS = bytes.maketrans(b"ACGTUacgtu", b"TGCAAtgcaa")
READ = re.compile(rb"[ACGTNacgtn]{40}")
_RECORD = rb"""(?mx)
    ^ (?: [>@] [ -~\t]*+ \r?\n )?                       # a header
    (?! [ \t]*+ [ACGT]{16,}+ [ \t]++ [ACGT]{16} )        # not a page in columns
    (?: [ACGTNacgtn]++
      | [ -~\t]{0,80}? [ACGTNacgtn]{20,}+ [ -~\t]{0,80}+   # a row, with no room for a stream beside its read
      | (?: [!-~]*+ \t ){9} [ACGTN]++ \t [ -~\t]*+         # a row of SAM
    ) (?: \r?\n | \Z )
    (?: \+ [ -~]*+ \r?\n [!-~]*+ \r?\n )?                # qualities
"""


def without_reads(text: bytes) -> bytes:
    """The lines that are not plainly a read, or its header or qualities."""
    return re.sub(_RECORD, b"", text)


def reverse_complement(read: bytes) -> bytes:
    return read.translate(_COMPLEMENT)[::-1]


def either_strand(read: bytes) -> bytes:
    """Both strands in one, for a search that is to try them at once."""
    return read + bytes([BARRIER]) + reverse_complement(read)


def other_strand(text: bytes) -> bytes:
    """Of text with bases in it."""
    return text[::-1].translate(_COMPLEMENT_LETTERS)


def letters(read: bytes) -> bytes:
    return read.translate(_LETTERS)


def fasta(records: Iterable[tuple[bytes, bytes]], note: bytes = b"") -> bytes:
    """The note follows each name."""
    note = note and b" " + note
    return b"".join([b">%b%b\n%b\n" % (name, note, read.translate(_LETTERS)) for name, read in records])


def sheet_rows(records: Iterable[tuple[bytes, bytes]], note: bytes = b"") -> bytes:
    """The note is a third cell of each row."""
    note = note and b"," + _cell(note)
    return b"".join([b"%b,%b%b\n" % (_cell(name), read.translate(_LETTERS), note) for name, read in records])


def _cell(name: bytes) -> bytes:
    """As CSV, and never as a formula."""
    name = b"'" + name if name[:1] in (b"=", b"+", b"-", b"@") else name
    return b'"%b"' % name.replace(b'"', b'""') if name.translate(None, b'",;') != name else name


def fastq(records: Iterable[tuple[bytes, bytes]], phred: int) -> bytes:
    """Every base gets the same quality."""
    quality = bytes([33 + phred])
    return b"".join(
        [
            b"@%b\n%b\n+\n%b\n" % (name, read.translate(_LETTERS), quality * len(read))
            for name, read in records
        ]
    )


def fasta_as_fastq(records: bytes | memoryview) -> bytes:
    """Whole records as `fasta` writes them, with the best quality."""
    lines = bytes(records).splitlines()
    return fastq(zip((name[1:] for name in lines[::2]), lines[1::2], strict=True), BEST_PHRED)
