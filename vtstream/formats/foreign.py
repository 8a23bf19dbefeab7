"""Kinds of file that labs have and vtstream does not read, each with a command that converts it."""

import re
import shlex
from enum import Enum, auto
from typing import NamedTuple


class Role(Enum):
    """What such a file is likely to be, where it lies beside a stream or among the files of a run."""

    READS = auto()
    """It may hold reads or a stream, so leaving it out needs a warning."""
    REPORT = auto()
    SIGNAL = auto()
    """What the reads were made from, which is far larger."""


class Foreign(NamedTuple):
    what: str
    role: Role
    remedy: str

    def describe(self, name: str | None) -> str:
        is_file = name and not re.fullmatch(r"standard input|input \d+", name)
        remedy = self.remedy.format(shlex.quote(name) if name and is_file else "FILE")
        return f"{name or 'the input'} is {self.what}, which vtstream does not read; {remedy}"


WHAT_TO_GIVE = "give real numbers, one for each symbol, or a row of 2 to 256 probabilities for each"
_TO_CSV = "save it as CSV, as with `libreoffice --headless --convert-to csv {}`"
_BASECALL = "basecall it first, as with `dorado basecaller hac {} > reads.bam`"
_BY_POD5 = "run `%s {} -o raw.pod5`, and then `dorado basecaller hac raw.pod5 > reads.bam`"
_BY_FIRST_BYTES = {
    rb"(NumPy array of \w+ with the shape [(\d, )]+)\n": (r"a \1", Role.REPORT, WHAT_TO_GIVE),
    rb"application/vnd.oasis": ("an OpenDocument file", Role.REPORT, _TO_CSV),
    rb"\xd0\xcf\x11\xe0": ("an xls or other old Office file", Role.REPORT, _TO_CSV),
    rb"7z\xbc\xaf": ("a 7z archive", Role.READS, "unpack it with `7z x {}`, and give the directory"),
    rb"Rar!\x1a": ("a RAR archive", Role.READS, "unpack it with `unrar x {}`, and give the directory"),
    rb"\x04\x22\x4d\x18": ("compressed with LZ4", Role.READS, "pipe in `lz4 -dc {}`"),
    rb"\x8bPOD\r\n": ("raw nanopore signal (POD5)", Role.SIGNAL, _BASECALL),
    rb"\x89HDF\r\n": (
        "raw nanopore signal (FAST5), or other HDF5",
        Role.SIGNAL,
        _BY_POD5 % "pod5 convert fast5",
    ),
    rb"BLOW5\x01|#slow5_version": ("raw nanopore signal (SLOW5)", Role.SIGNAL, _BY_POD5 % "blue-crab s2p"),
    rb"CRAM[\x01-\x04]": ("a CRAM file", Role.READS, "pipe in `samtools fastq {}`"),
    rb"NCBI\.sra": ("an SRA run", Role.READS, "convert it with `fasterq-dump {}`"),
    rb"ABIF": (
        "a Sanger trace (AB1)",
        Role.READS,
        "pipe in `seqret -auto -sformat abi -osformat fastq -stdout {}`",
    ),
    rb"\.sff\0": ("an SFF file", Role.READS, "pipe in `sff2fastq {}`"),
    rb"C'A\x1a|\x1aA'C": ("a 2bit file", Role.READS, "convert it with `twoBitToFa {} reads.fa`"),
    rb"\t\0\0\0\x0eSnapGene": ("a SnapGene file", Role.READS, "export it as FASTA"),
    rb"%PDF-": ("a PDF file", Role.REPORT, "pipe in `pdftotext {} -`, or OCR of its pages"),
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*": (
        "an image",
        Role.REPORT,
        "turn it into text, as with `tesseract {} -`",
    ),
    rb"RIFF....WAVE|fLaC": ("sound", Role.REPORT, "demodulate it, as with `minimodem --rx 1200 -f {}`"),
}
_BY_NAME = {
    r".*\.c?bcl(\.gz|\.bgzf)?": (
        "Illumina base calls (BCL)",
        Role.SIGNAL,
        "run `bcl-convert` on the run's directory",
    ),
    r".*\.ora": ("compressed with ORA", Role.READS, "pipe in `orad -c --raw {}`"),
}


def foreign_kind(head: bytes | memoryview, name: str | None) -> Foreign | None:
    """What a file with these first bytes is, if it is of such a kind."""
    found = [
        Foreign(match.expand(what.encode()).decode(), role, remedy)
        for magic, (what, role, remedy) in _BY_FIRST_BYTES.items()
        if (match := re.match(magic, bytes(head[:256]), re.DOTALL))
    ]
    found += [Foreign(*kind) for names, kind in _BY_NAME.items() if re.fullmatch(names, name or "")]
    return next(iter(found), None)
