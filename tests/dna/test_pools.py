import gzip
import io
import random
import re
import tracemalloc

import dnaio
import pytest

import vtstream
from tests.helpers import (
    oligos_of,
    outcome,
    random_bases,
    random_bytes,
    reverse_complement,
    sequenced,
    shell,
    some_of,
)
from vtstream.api.settings import Settings
from vtstream.dna.finding import singles
from vtstream.dna.gathering import gatherer

PRIMERS = ("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATC")
OTHER_PRIMERS = ("GTTCAGAGTTCTACAGTCCG", "TGGAATTCTCGGGTGCCAAG")
ADAPTER = b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
DATA = random_bytes(30_000)
POOL = vtstream.encode(DATA, format="fasta")


def assert_within_constraints(pool, length, run=3, gc=(40, 60)):
    with dnaio.open(io.BytesIO(pool), fileformat="fasta") as records:
        oligos = [record.sequence for record in records]
    assert {len(oligo) for oligo in oligos} == {length}
    assert not re.search(rf"(\w)\1{{{run}}}", " ".join(oligos))
    assert all(
        gc[0] * length <= 100 * (oligo.count("G") + oligo.count("C")) <= gc[1] * length for oligo in oligos
    )
    return oligos


@pytest.mark.parametrize(
    "data", [b"", b"x", bytes(10**6), b"again and " * 10**5, random_bytes(10**6)], ids=len
)
@pytest.mark.sweep(2)
def test_defaults(data):
    pool = vtstream.encode(data, format="fasta")
    oligos = assert_within_constraints(pool, 150)
    assert len(data) < 2 or 8 * len(data) / (150 * len(oligos)) >= 1.15
    assert len(pool) == Settings(format="fasta").forecast(len(data)).output_bytes
    assert (
        vtstream.decode(sequenced(pool, 0.005, coverage=5, dropout=0.08, reverse=0.5, shuffle=True)) == data
    )


def test_every_length():
    for length in some_of(range(60, 351), 5):
        pool = vtstream.encode(DATA[:length], format="fasta", oligo_length=length)
        assert_within_constraints(pool, length)
        assert vtstream.decode(sequenced(pool, 0.001, length, reverse=0.5)) == DATA[:length]


def test_strict_constraints_hold_across_primers_and_strands():
    primers = ("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATC")
    settings = {
        "oligo_length": 100,
        "max_homopolymer": 2,
        "gc": (47, 53),
        "avoid": ["GGTCTC", "ccwgg", "ATCTA"],
    }
    pool = vtstream.encode(DATA[:2000], format="fasta", primers=primers, **settings)
    for oligo in assert_within_constraints(pool, 140, 2, (47, 53)):
        other = reverse_complement(oligo.encode()).decode()
        assert oligo.startswith(primers[0]) and other.startswith(primers[1])
        assert not re.search("GGTCTC|CC[AT]GG|ATCTA", f"{oligo} {other}")
    assert vtstream.decode(pool) == DATA[:2000]


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"max_homopolymer": 1}, "--max-homopolymer"),
        ({"gc": (80, 90)}, "--gc"),
        ({"avoid": ["AC"]}, "--avoid"),
        ({"avoid": ["A-C"]}, "IUPAC"),
        ({"oligo_length": 59}, "60 to 350"),
        ({"oligo_length": 79, "format_version": 1}, "drop --format-version"),
        ({"error_rate": 0.2}, "highest that works"),
    ],
)
def test_what_cannot_be_met_is_refused(settings, remedy):
    with pytest.raises(vtstream.ParameterError, match=remedy):
        vtstream.Encoder(format="fasta", **settings)


def test_the_size_limit():
    with pytest.raises(vtstream.ParameterError, match="4,194,304 oligos"):
        Settings(format="fasta").forecast(10**9)


def test_high_coverage_with_many_errors_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(singles, "SPARE_READS", 500)
    monkeypatch.setattr(gatherer, "LEAST_HELD", 500)
    reads = sequenced(POOL, 0.02, coverage=12, dropout=0.08, reverse=0.5, shuffle=True)

    def peak(times):
        tracemalloc.start()
        try:
            assert b"".join(vtstream.Decoder().pipe([reads] * times)) == DATA
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # Keeping every read of the larger input would take eight times as much as they have bytes.
    assert peak(12) - peak(4) < len(reads)


def test_one_read_of_each_oligo_at_one_percent():
    assert (
        vtstream.decode(sequenced(vtstream.encode(DATA, format="fasta", error_rate=0.01, dropout=0), 0.01))
        == DATA
    )


def test_messy_reads_among_foreign_ones():
    chance, reads = random.Random(0), [random_bases(200, seed) for seed in range(4000)]
    for read in oligos_of(sequenced(POOL, 0.005, coverage=4, reverse=0.5)):
        place = chance.randrange(3 * len(read))
        flanks = [bytes(chance.choices(b"ACGT", k=chance.randrange(40))) for _ in range(2)]
        reads.append(
            chance.choice([bytes, bytes.lower])((read[:place] + b"N" + read[place + 1 :]).join(flanks))
        )
    chance.shuffle(reads)
    assert vtstream.decode(b"\n".join(reads)) == DATA


def test_paired_reads_that_run_into_the_adapter(tmp_path):
    reads = oligos_of(sequenced(vtstream.encode(DATA, format="fasta", oligo_length=120), coverage=5))
    for name, strand in (("R1", bytes), ("R2", reverse_complement)):
        templates = b"".join(b">r\n%b\n" % (strand(read) + ADAPTER)[:150] for read in reads)
        (tmp_path / f"{name}.fq.gz").write_bytes(gzip.compress(sequenced(templates, 0.003, fastq=True), 1))
    for files in ("R1.fq.gz R2.fq.gz", "R2.fq.gz", "< R2.fq.gz"):
        assert shell(f"vtstream decode {files}", tmp_path).stdout == DATA


@pytest.mark.parametrize("settings", [{}, {"oligo_length": 120}])
@pytest.mark.parametrize("size", [300, 6000])
@pytest.mark.sweep(3)
def test_two_files_in_one_pool(size, settings):
    files = {PRIMERS: DATA[:6000], OTHER_PRIMERS: random_bytes(size, 1)}
    pools = vtstream.encode(files[PRIMERS], format="fasta", primers=PRIMERS)
    pools += vtstream.encode(files[OTHER_PRIMERS], format="fasta", primers=OTHER_PRIMERS, **settings)
    reads = sequenced(pools, 0.005, coverage=6, reverse=0.5, shuffle=size > 300)
    for primers, data in files.items():
        assert vtstream.decode(reads, primers=primers) == data
    try:
        output, report = outcome(reads, salvage=True)
    except vtstream.ParameterError as error:
        assert "2 different files" in str(error)
    else:
        assert output in files.values() and not report.ok and "2 different files" in report.error
    with pytest.raises(vtstream.NoStreamError, match="--primers"):
        vtstream.decode(reads, primers=(PRIMERS[0], OTHER_PRIMERS[1]))


def test_copies_that_disagree_are_settled_by_evidence():
    loose = {"format": "fasta", "parity": 0}
    right = oligos_of(vtstream.encode(random_bytes(3000), **loose))
    wrong, _ = rows_and_descriptors(vtstream.encode(random_bytes(3000, 1), **loose))
    for reads in (wrong[:60] + right * 2, right * 2 + wrong[:60]):
        assert vtstream.decode(b"\n".join(reads)) == random_bytes(3000)


def rows_and_descriptors(pool):
    """The first bit of the message is the high bit of the symbol at position 6. Two announcements lead."""
    return ([oligo for oligo in oligos_of(pool)[2:] if oligo[6] in bases] for bases in (b"AC", b"GT"))


def test_failure_says_how_many_oligos_are_needed():
    needed, (rows, descriptors) = (
        Settings(format="fasta").forecast(len(DATA)).data_frames,
        rows_and_descriptors(POOL),
    )
    with pytest.raises(vtstream.DataLossError, match=f"found 900 of .* at least {needed - 900} more"):
        vtstream.decode(b"\n".join(rows[:900] + descriptors))
    assert vtstream.decode(b"\n".join(rows[-needed:] + descriptors[:1])) == DATA
    with pytest.raises(vtstream.DataLossError, match="found 900 oligos"):
        vtstream.decode(b"\n".join(rows[:900]))


@pytest.mark.parametrize("size", [0, 500, 5000, 500_000])
def test_any_tenth_of_the_sheet_may_be_lost_in_one_piece(size):
    oligos = oligos_of(vtstream.encode(random_bytes(size), format="fasta"))
    for start in (0, len(oligos) // 3, len(oligos) * 9 // 10):
        kept = oligos[:start] + oligos[start + len(oligos) // 10 + 1 :]
        assert vtstream.decode(b"\n".join(kept)) == random_bytes(size)


def test_salvage_of_a_pool():
    rows, descriptors = rows_and_descriptors(POOL)
    output, report = outcome(b"\n".join(rows[600:] + descriptors), salvage=True)
    assert report.lost_ranges == [[0, 600 * 30]] and output == bytes(600 * 30) + DATA[600 * 30 :]


def test_an_overlong_read_is_left_out_with_a_warning():
    output, report = outcome(b">contig\n" + random_bases(1_200_000) + b"\n" + POOL)
    assert output == DATA and "longer than 1,100,000" in report.warnings[0]


def test_a_stream_beside_a_pool_is_not_passed_over():
    with pytest.raises(vtstream.ParameterError, match="both"):
        vtstream.decode(vtstream.encode(b"stream") + POOL)
