"""The containers and text styles that reads come in."""

import csv
import gzip
import json
import textwrap

import pytest

import vtstream
from tests.helpers import (
    oligos_of,
    outcome,
    random_bases,
    random_bytes,
    reverse_complement,
    shell,
    write_files,
    zipped,
)
from tests.oracles.bam import bam
from vtstream.formats._reads import MAX_READ, Read, ReadSplitter, total_length

DATA = random_bytes(3000)
POOL = vtstream.encode(DATA, format="fasta")
OLIGOS = oligos_of(POOL)


def each(template, oligos=OLIGOS):
    return "".join(
        template.format(i=i, s=oligo.decode(), q="C" * 150) for i, oligo in enumerate(oligos)
    ).encode()


def genbank(oligo):
    rows = [f"{at + 1:9} {' '.join(textwrap.wrap(oligo[at : at + 60], 10))}" for at in range(0, 150, 60)]
    return "\n".join(["LOCUS       oligo 150 bp DNA", "ORIGIN", *rows, "//\n"])


STYLES = {
    "rows that begin with >": each(">oligo_{i},{s}\n"),
    "pasted FASTQ": each("@r{i}\t{s}\t+\t{q}\n"),
    "stars for qualities": each("@r{i}\n{s}\n+\n*\n"),
    "no qualities": each("@r{i}\n{s}\n+\n\n"),
    "semicolons and quotes": b"Name;Sequence;Scale\r\n" + each('"a, b {i}";"{s}";25nm\r\n'),
    "spaces": each("{i} oligo {s} 0.5\n"),
    "a table": each("| {i} | `{s}` |\n"),
    "ends marked": each("o{i}\t5'-{s}-3'\n"),
    "modified ends": each("o{i},/5Phos/{s}/3Bio/\n"),
    "JSON on one line": json.dumps([{"name": "x" * 300, "seq": oligo.decode()} for oligo in OLIGOS]).encode(),
    "one row": b",".join(OLIGOS),
    "triplets": each("{s}\n", [" ".join(textwrap.wrap(oligo.decode(), 3)).encode() for oligo in OLIGOS]),
    "GenBank": "".join(genbank(oligo.decode().lower()) for oligo in OLIGOS).encode(),
    "SAM": b"@HD\tVN:1.6\n@RG\tID:a\n" + each("r{i}\t4\t*\t0\t0\t*\t*\t0\t0\t{s}\t{q}\tRG:Z:a\n"),
    "BAM": gzip.compress(bam(OLIGOS)),
    "aligned BAM": gzip.compress(bam(map(reverse_complement, OLIGOS), flags=16)),
    "joined BAM": gzip.compress(bam(OLIGOS[:60])) + gzip.compress(bam(OLIGOS[60:])),
}


@pytest.mark.parametrize("style", STYLES)
def test_every_read_is_found(style):
    for pieces in (None, 777):
        output, report = outcome(STYLES[style], pieces)
        assert (output, report.pool["reads"], report.pool["reads_used"] > 0) == (DATA, len(OLIGOS), True)
        assert report.frames["rebuilt"] == report.frames["dropped"] == 0


def test_the_styles_through_the_command(tmp_path):
    write_files(tmp_path, {"p.fa": POOL, "r.bam": STYLES["BAM"], "r.sam": STYLES["SAM"]})
    script = "paste -d , - - < p.fa | vtstream decode; vtstream decode r.bam; vtstream decode r.sam"
    assert shell(script, tmp_path).stdout == DATA * 3


@pytest.mark.parametrize(
    ("records", "reads"),
    [
        ([[80], [80, 80, 30]], [80, 190]),
        ([[80], [80, 150, 150]], [80, 80, 150, 150]),
        ([[150], [150, 79, 81, 80]], [150, 229, 81, 80]),
        # Where records are wrapped at all, they may be wrapped anyhow.
        ([[60, 20], [20, 60, 30]], [80, 110]),
        ([[20, 60]], [80]),
    ],
)
def test_bare_reads_after_a_record_are_not_taken_for_its_lines(records, reads):
    text = b"".join(b">name\n" + b"".join(b"A" * size + b"\n" for size in lines) for lines in records)
    assert [len(read.bases) for read in ReadSplitter().split(text, final=True)] == reads


def test_what_is_skipped_is_counted():
    too_long = b">long\n%b\n" % (b"A" * (MAX_READ + 1))
    output, report = outcome(b"a title\nname,sequence\n" + each("{i},{s}\n") + too_long)
    assert (output, report.skipped) == (DATA, {"files": 0, "lines": 2, "reads": 1})
    assert "1 reads are longer" in report.warnings[0]


def test_a_cut_bam_file_gives_what_it_has():
    output, report = outcome(bam(OLIGOS)[:-100])
    assert output == DATA and "cut short" in report.warnings[0]


def test_a_run_directory(tmp_path):
    (tmp_path / "run/fastq_pass/barcode01").mkdir(parents=True)
    (tmp_path / "run/loop").symlink_to(tmp_path / "run")
    files = {
        "fastq_pass/barcode01/a_0.fastq.gz": gzip.compress(each("@r{i}\n{s}\n+\n{q}\n", OLIGOS[:50])),
        "fastq_pass/b.bam": gzip.compress(bam(OLIGOS[50:100])),
        "reads.txt": each("{s}\n", OLIGOS[100:]),
        "sequencing_summary.txt": each("a_0.fastq.gz\t{i}\t150\tTRUE\n"),
        "raw.pod5": b"\x8bPOD\r\n\x1a\n" + random_bytes(999),
        "report.html": b"<html></html>",
    }
    write_files(tmp_path / "run", files)
    result = shell("vtstream decode run --report r.json", tmp_path)
    assert result.stdout == DATA and b"skipped 3 files" in result.stderr
    assert json.loads((tmp_path / "r.json").read_text())["skipped"]["files"] == 3
    assert (
        b"dorado" in shell("mkdir raw; mv run/raw.pod5 raw; vtstream decode raw", tmp_path, status=2).stderr
    )


@pytest.mark.parametrize(
    ("content", "named", "command"),
    [
        (zipped({"mimetype": b"application/vnd.oasis.opendocument.spreadsheet"}), "OpenDoc", "--convert-to"),
        (b"\x8bPOD\r\n\x1a\n" + random_bytes(999), "POD5", "dorado"),
        (b"\x89HDF\r\n\x1a\n" + random_bytes(999), "FAST5", "pod5 convert"),
        (b"CRAM\3\0" + random_bytes(99) + gzip.compress(b"a block"), "CRAM", "samtools fastq"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_containers_are_named(content, named, command, tmp_path):
    write_files(tmp_path, {"my file": content})
    message = shell("vtstream decode 'my file'", tmp_path, status=2).stderr.decode()
    assert named in message and command in message and message.count("\n") == 1


def test_foreign_reads_are_described():
    reads = each(">r{i}\n{s}\n", [random_bases(200 + seed % 7, seed) for seed in range(40)])
    with pytest.raises(vtstream.NoStreamError, match="40 reads of about 203 bases; either they do not come"):
        vtstream.decode(reads)


def test_order_sheets(tmp_path):
    write_files(tmp_path, {"data": DATA})
    script = """
        vtstream encode data --format csv -o order.csv
        vtstream decode order.csv
        vtstream channel order.csv --coverage 5 -s 0.002 --seed 1 | vtstream decode
    """
    assert shell(script, tmp_path).stdout == DATA * 2
    rows = list(csv.DictReader((tmp_path / "order.csv").read_text().splitlines()))
    assert [row["Sequence"].encode() for row in rows] == OLIGOS
    assert len({row["Name"] for row in rows}) == len(OLIGOS)
    assert b"--format csv" in shell("vtstream encode data -o order.csv", tmp_path).stderr
    assert (tmp_path / "order.csv").read_bytes() == vtstream.encode(DATA)


def test_the_total_length_is_of_reads_only():
    assert total_length([Read(b"\0\1\2"), Read(b""), Read(bytes(200))]) == 203
    for stranger in (None, b"\0\1"):
        with pytest.raises(TypeError):
            total_length([Read(b"\0"), stranger])
