"""Files as people save them. There is no parity, so that nothing hides a misreading."""

import bz2
import gzip
import io
import lzma
import textwrap

import dnaio
import pytest

import vtstream
from tests.helpers import oligos_of, random_bytes, sequenced, shell
from vtstream.formats._reads import ReadSplitter

DATA = random_bytes(4000)
STREAM = vtstream.encode(DATA, parity=0, wrap=70).decode()
FASTA = vtstream.encode(DATA, parity=0, format="fasta").decode()
OLIGOS = oligos_of(FASTA)
FASTQ = "".join(f"@r{i} x\n{oligo}\n+\n{'@>+#ACGT'[i % 8] * 150}\n" for i, oligo in enumerate(OLIGOS))
FILES = {
    "stream": STREAM,
    "stream as one record": ">chr1 a long record\n" + STREAM,
    "stream in blocks": " ".join(textwrap.wrap(STREAM.replace("\n", ""), 10)),
    "fasta": FASTA,
    "wrapped fasta": "\n".join(part for line in FASTA.split() for part in textwrap.wrap(line, 60)),
    "fastq": FASTQ,
    "lines": "\n".join(OLIGOS),
    "csv": "name,sequence,scale\n"
    + "".join(f'"oligo {i}","{oligo}",25nm\n' for i, oligo in enumerate(OLIGOS)),
    "semicolons": "".join(f"{i};{oligo}\n" for i, oligo in enumerate(OLIGOS)),
    "tsv": "Sequence\tName\n" + "".join(f"{oligo}\tcat{i}\n" for i, oligo in enumerate(OLIGOS)),
}
SAVED = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines and spaces": lambda text: text.replace("\n", "  \n\n").encode(),
    "lower case": lambda text: text.lower().encode(),
    "rna": lambda text: text.replace("T", "U").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "powershell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "title": lambda text: f"Order 17, café lab\n# saved today\n{text}".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("file", FILES)
@pytest.mark.sweep(2)
def test_saved_forms(file, saved):
    assert vtstream.decode(SAVED[saved](FILES[file]), max_edits=1) == DATA


@pytest.mark.parametrize("stray", ["N", "?", "é", "→"])
@pytest.mark.parametrize("file", ["stream", "fasta"])
def test_a_stray_character_is_one_damaged_symbol(file, stray):
    assert vtstream.decode(FILES[file][:1050] + stray + FILES[file][1051:], max_edits=1) == DATA


@pytest.mark.parametrize("settings", [{"q": 256}, {"q": 37}, {"format": "packed"}])
def test_no_byte_is_white_space_in_binary_formats(settings):
    stream = vtstream.encode(DATA, parity=0, **settings)
    assert set(b"\0\t\n\r ") <= set(stream) and vtstream.decode(stream, max_edits=1) == DATA


def test_files_of_different_kinds_together(tmp_path):
    (tmp_path / "a.fa").write_text("".join(f">a\n{oligo}\n" for oligo in OLIGOS[::2]).rstrip())
    (tmp_path / "b.txt.gz").write_bytes(gzip.compress("\n".join(OLIGOS[1::2]).encode("utf-16")))
    assert shell("vtstream decode a.fa b.txt.gz", tmp_path).stdout == DATA


@pytest.mark.parametrize("fastq", [False, True])
def test_records_are_written_and_read_as_dnaio_does(fastq):
    file = sequenced(FASTA.encode(), 0.05, fastq=fastq, coverage=2)
    with dnaio.open(io.BytesIO(file), fileformat="fastq" if fastq else "fasta") as records:
        expected = [(record.name.encode(), bytes(map("ACGT".index, record.sequence))) for record in records]
    reads = (splitter := ReadSplitter(True)).split(file, True)
    assert [(name, read.bases) for name, read in zip(splitter.names, reads, strict=True)] == expected
