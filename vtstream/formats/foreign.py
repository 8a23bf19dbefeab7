"""Kinds of file that labs have and vtstream does not read, each with a command that converts it."""

import re
import shlex

_BASECALL = "basecall it first, as with `dorado basecaller hac {} > reads.bam`"
_TO_CSV = "save it as CSV, as with `libreoffice --headless --convert-to csv {}`"
_OCR = "turn it into text, as with `tesseract {} -`"
_KINDS = [
    (rb"application/vnd.oasis", "an OpenDocument file", _TO_CSV),
    (rb"\xd0\xcf\x11\xe0", "an xls or other old Office file", _TO_CSV),
    (rb"7z\xbc\xaf", "a 7z archive", "unpack it with `7z x {}`, and give the directory"),
    (rb"Rar!\x1a", "a RAR archive", "unpack it with `unrar x {}`, and give the directory"),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", "pipe in `lz4 -dc {}`"),
    (rb"\x8bPOD\r\n", "raw nanopore signal (POD5)", _BASECALL),
    (
        rb"\x89HDF\r\n",
        "raw nanopore signal (FAST5), or other HDF5",
        "run `pod5 convert fast5 {} -o raw.pod5`, and then `dorado basecaller hac raw.pod5 > reads.bam`",
    ),
    (
        rb"BLOW5\x01|#slow5_version",
        "raw nanopore signal (SLOW5)",
        "run `blue-crab s2p {} -o raw.pod5`, and then `dorado basecaller hac raw.pod5 > reads.bam`",
    ),
    (rb"CRAM[\x01-\x04]", "a CRAM file", "pipe in `samtools fastq {}`"),
    (rb"NCBI\.sra", "an SRA run", "convert it with `fasterq-dump {}`"),
    (rb"ABIF", "a Sanger trace (AB1)", "pipe in `seqret -auto -sformat abi -osformat fastq -stdout {}`"),
    (rb"\.sff\0", "an SFF file", "pipe in `sff2fastq {}`"),
    (rb"\x43\x27\x41\x1a|\x1a\x41\x27\x43", "a 2bit file", "convert it with `twoBitToFa {} reads.fa`"),
    (rb"\t\0\0\0\x0eSnapGene", "a SnapGene file", "export it as FASTA"),
    (rb"%PDF-", "a PDF file", "pipe in `pdftotext {} -`, or OCR of its pages"),
    (rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*", "an image", _OCR),
    (rb"RIFF....WAVE|fLaC", "sound", "demodulate it, as with `minimodem --rx 1200 -f {}`"),
]
_BY_NAME = [
    (r".*\.c?bcl(\.gz|\.bgzf)?", "Illumina base calls (BCL)", "run `bcl-convert` on the run's directory"),
    (r".*\.ora", "compressed with ORA", "pipe in `orad -c --raw {}`"),
]


_BY_PRODUCTS = re.compile(r"raw nanopore|an image|a PDF|sound|an xls|an OpenDoc|Illumina")


def may_hold_reads(description: str | None) -> bool:
    """The other kinds lie beside the reads of any run, as its signal or its reports."""
    kind = (description or "").rpartition(", which vtstream")[0].rpartition(" is ")[2]
    return bool(kind) and not _BY_PRODUCTS.match(kind)


def describe_foreign(head: bytes, name: str | None) -> str | None:
    """What a file with these first bytes is, and what to do, if it is of such a kind."""
    found = [(what, remedy) for magic, what, remedy in _KINDS if re.match(magic, head, re.DOTALL)]
    found += [(what, remedy) for names, what, remedy in _BY_NAME if re.fullmatch(names, name or "")]
    for what, remedy in found[:1]:
        path = (
            "FILE" if name is None or re.fullmatch(r"standard input|input \d+", name) else shlex.quote(name)
        )
        return f"{name or 'the input'} is {what}, which vtstream does not read; {remedy.format(path)}"
    return None
