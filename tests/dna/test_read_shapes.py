"""Reads that hold less than one oligo, or more: pairs, cut ends, joined oligos and trimmed primers."""

import json
import random

import pytest

import vtstream
from tests.dna.test_pools import OTHER_PRIMERS, PRIMERS
from tests.helpers import (
    nanopore,
    noisy,
    oligos_of,
    outcome,
    random_bytes,
    reverse_complement,
    shell,
    write_files,
)

DATA = random_bytes(3000)
POOL = vtstream.encode(DATA, format="fasta")
PRIMED = vtstream.encode(DATA, format="fasta", primers=PRIMERS)
BANDED = vtstream.encode(DATA, format="fasta", error_rate=0.02)


def lines(reads):
    return b"".join(read + b"\n" for read in reads)


def mates(pool, names=(b"r%d/1", b"r%d/2"), copies=2, rate=0.002):
    """The records of 2 x 150 pairs, from either strand."""
    chance, first, second = random.Random(0), [], []
    for number, oligo in enumerate(oligos_of(pool) * copies):
        strands = chance.sample([oligo, reverse_complement(oligo)], 2)
        for side, (records, name, strand) in enumerate(zip((first, second), names, strands, strict=True)):
            read = noisy(strand, rate, 2 * number + side, mix=(0, 0, 1)).strip()[:150]
            records.append(b"@%b\n%b\n+\n%b\n" % (name % number, read, b"I" * len(read)))
    return first, second


@pytest.mark.parametrize(
    "names",
    [(b"r%d/1", b"r%d/2"), (b"M1:7:%d 1:N:0:ACGT", b"M1:7:%d 2:N:0:ACGT"), (b"SRR9.%d.1", b"SRR9.%d.2")],
)
def test_mates_are_joined_in_any_arrangement(names, tmp_path):
    first, second = mates(PRIMED, names)
    both = b"".join(one + other for one, other in zip(first, second, strict=True))
    write_files(tmp_path, {"R1.fq": b"".join(first), "R2.fq": b"".join(second[::-1]), "both.fq": both})
    result = shell("vtstream decode R1.fq R2.fq --report r.json; vtstream decode both.fq", tmp_path)
    assert result.stdout == DATA * 2 and b"warning" not in result.stderr
    assert json.loads((tmp_path / "r.json").read_text())["pool"]["pairs_joined"] > 0.95 * len(first)


@pytest.mark.parametrize("settings", [{"oligo_length": 250}, {"oligo_length": 240, "error_rate": 0.02}])
@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_long_oligos_from_short_pairs(settings, primers):
    settings = settings | {"oligo_length": settings["oligo_length"] - 10 * bool(primers)}
    first, second = mates(vtstream.encode(DATA, format="fasta", primers=primers, **settings))
    assert vtstream.decode(b"".join(first + second), primers=primers) == DATA


def test_plan_gives_read_lengths_that_do():
    plan = json.loads(shell(f"vtstream plan --format fasta --primers {','.join(PRIMERS)} --json").stdout)
    oligos, half = oligos_of(PRIMED), plan["paired_read_length"]
    assert half < 150 < plan["read_length"] <= 190
    assert vtstream.decode(lines(oligo[: plan["read_length"]] for oligo in oligos)) == DATA
    pairs = (
        b">%d\n%b\n" % (number, strand[:half])
        for number, oligo in enumerate(oligos)
        for strand in (oligo, reverse_complement(oligo))
    )
    assert vtstream.decode(b"".join(pairs)) == DATA


@pytest.mark.parametrize("pool", [POOL, BANDED], ids=["end check", "running checks"])
@pytest.mark.parametrize(
    "kept", [slice(148), slice(145), slice(2, None), slice(5, None), slice(3, 147)], ids=str
)
def test_reads_that_lack_a_few_bases(pool, kept):
    reads = [oligo[kept] for oligo in oligos_of(pool)]
    assert vtstream.decode(lines([*reads[::2], *map(reverse_complement, reads[1::2])])) == DATA


def test_reads_that_are_far_too_short(tmp_path):
    write_files(tmp_path, {"p.fa": POOL, "few.fa": lines(POOL.splitlines()[:60])})
    assert shell("cut -c1-148 p.fa | vtstream decode", tmp_path).stdout == DATA
    message = shell("cut -c1-100 p.fa | vtstream decode", tmp_path, status=2).stderr.decode()
    assert all(part in message for part in ("of about 100 bases", "too short", "150"))
    message = shell("cut -c1-100 p.fa | vtstream decode few.fa -", tmp_path, status=1).stderr.decode()
    assert "about 100 bases, and the oligos have 150" in message


def joined(pool, count, copies=1):
    chance = random.Random(count)
    oligos = [chance.choice([each, reverse_complement(each)]) for each in oligos_of(pool) * copies]
    chance.shuffle(oligos)
    return b"".join(
        b">%d\n%b\n" % (start, b"".join(oligos[start : start + count]))
        for start in range(0, len(oligos), count)
    )


@pytest.mark.parametrize("pool", [POOL, PRIMED, BANDED], ids=["bare", "primers", "version 2"])
@pytest.mark.parametrize("count", [2, 7, 1000])
def test_every_oligo_of_a_read_is_taken(pool, count):
    output, report = outcome(joined(pool, count))
    assert (output, report.frames["rebuilt"]) == (DATA, 0)


def test_a_read_of_a_million_bases():
    data = random_bytes(140_000)
    read = b"".join(oligos_of(vtstream.encode(data, format="fasta", primers=PRIMERS)))
    assert len(read) > 10**6
    assert shell("vtstream decode", input=b">one\n%b\n" % read[: 10**6]).stdout == data


@pytest.mark.parametrize("pool", [POOL, PRIMED], ids=["bare", "primers"])
def test_joined_oligos_with_nanopore_errors(pool):
    assert vtstream.decode(nanopore(joined(pool, 10), 10)) == DATA


@pytest.mark.parametrize("kept", [slice(20, 170), slice(20, None), slice(170)], ids=str)
def test_primers_that_were_trimmed_off(kept):
    output, report = outcome(lines(oligo[kept] for oligo in oligos_of(PRIMED)), primers=PRIMERS)
    assert output == DATA
    assert any("not seen" in warning for warning in report.warnings) == (kept == slice(20, 170))


def test_primers_in_the_other_order():
    assert vtstream.decode(PRIMED, primers=PRIMERS[::-1]) == DATA


def test_trimmed_reads_of_two_files_are_refused():
    other = vtstream.encode(random_bytes(3000, 1), format="fasta", primers=OTHER_PRIMERS)
    with pytest.raises(vtstream.ParameterError, match="2 different files"):
        vtstream.decode(lines(oligo[20:170] for oligo in oligos_of(PRIMED + other)), primers=PRIMERS)
    with pytest.raises(vtstream.NoStreamError, match=f"drop --primers, or give {OTHER_PRIMERS[0]}"):
        vtstream.decode(other, primers=PRIMERS)


def test_a_primer_is_not_taken_for_the_prefix_of_a_stream():
    with pytest.raises(vtstream.NoStreamError, match="20 bases come before"):
        vtstream.decode(lines(oligo[:150] for oligo in oligos_of(PRIMED)))
