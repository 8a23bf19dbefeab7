"""Pools whose reads are too noisy to be repaired one by one."""

import json
import random
import re
from collections import Counter

import pytest

import vtstream
from tests.dna.test_pools import OTHER_PRIMERS, PRIMERS
from tests.helpers import (
    MARKER,
    nanopore,
    oligos_of,
    outcome,
    random_bases,
    random_bytes,
    reverse_complement,
    sequenced,
    shell,
)
from vtstream.dna.finding.singles import Singles
from vtstream.dna.gathering._clusters import Index
from vtstream.dna.gathering.copies import ROUNDS
from vtstream.formats._reads import ReadSplitter
from vtstream.workers import Workers

DATA = random_bytes(4000)
POOL = vtstream.encode(DATA, format="fasta")


def with_tails(reads, seed=0):
    chance = random.Random(seed)
    return [
        read.join(bytes(chance.choices(b"ACGT", k=chance.randrange(40))) for _ in range(2))
        for read in oligos_of(reads)
    ]


def test_clusters_hold_the_copies_of_one_oligo_whatever_the_threads():
    lines = nanopore(vtstream.encode(DATA * 16, format="fasta", primers=PRIMERS), 6).splitlines()
    reads = [read.bases for read in ReadSplitter().split(b"\n".join(lines), True)]
    source = {}
    for name, read in zip(lines[::2], reads, strict=True):
        source[read] = source[bytes(3 - base for base in reversed(read))] = name.split()[1]
    results = [Index(reads, *ROUNDS[0][:-1]).clusters([], [], Workers(threads)) for threads in (1, 3)]
    (clusters, singles), again = (([each.reads for each in found], left) for found, left in results)
    assert again == (clusters, singles)
    assert all(len({source[read] for read in cluster}) == 1 for cluster in clusters)
    assert sum(map(len, clusters)) + len(singles) == len(reads)
    assert len(clusters) + len(singles) < 1.25 * len(set(source.values()))


@pytest.mark.parametrize("seed", range(2))
def test_a_default_pool_from_nanopore_reads(seed):
    output, report = outcome(nanopore(POOL, 8, seed=seed))
    assert (output, report.format_version) == (DATA, 3)
    assert report.error_rates == pytest.approx(
        {"deletions": 0.0219, "insertions": 0.019, "substitutions": 0.0168}, rel=0.3
    )
    spread = report.pool["reads_per_oligo"]
    assert sum(int(reads) * oligos for reads, oligos in spread.items()) == report.pool["reads_used"]
    assert max(map(int, spread)) > 8


def test_no_read_can_be_repaired_alone():
    reads = sequenced(vtstream.encode(DATA[:1000], format="fasta"), 0.17, mix=(45, 2, 53), coverage=30)
    assert not outcome(reads, max_edits=2)[1].ok
    assert vtstream.decode(reads) == DATA[:1000]


def test_unknown_primers_and_tails_among_foreign_reads():
    reads = with_tails(nanopore(vtstream.encode(DATA, format="fasta", primers=PRIMERS), 9))
    reads += [random_bases(100 + seed, seed) for seed in range(500)]
    random.Random(0).shuffle(reads)
    assert vtstream.decode(b"\n".join(reads)) == DATA


def test_reads_that_open_with_a_marker_by_chance_are_no_stream():
    foreign = [MARKER + random_bases(144, seed) for seed in range(100)]
    output, report = outcome(POOL + b"".join(b">read\n%b\n" % read for read in foreign))
    assert output == DATA and ["are not of this pool" in warning for warning in report.warnings] == [True]


@pytest.mark.parametrize("version", [2, 3])
def test_running_checks_are_used_in_clusters(version):
    pool = vtstream.encode(DATA[:1000], format="fasta", error_rate=0.03, format_version=version)
    output, report = outcome(nanopore(pool, 10, 0.12))
    assert (output, report.format_version) == (DATA[:1000], version)


@pytest.mark.parametrize(("rate", "coverage"), [(0.06, 4), (0.06, 1.5), (0.12, 15)])
def test_a_pool_laid_out_for_its_reads(rate, coverage):
    pool = vtstream.encode(DATA, format="fasta", error_rate=rate, coverage=coverage, dropout=0)
    assert vtstream.decode(nanopore(pool, coverage, rate)) == DATA


def test_two_files_are_never_mixed():
    files = {PRIMERS: DATA[:1500], OTHER_PRIMERS: DATA[1500:3000]}
    pools = [vtstream.encode(data, format="fasta", primers=primers) for primers, data in files.items()]
    reads = nanopore(b"".join(pools), 10)
    with pytest.raises(vtstream.ParameterError, match="2 different files"):
        vtstream.decode(reads)
    assert {primers: vtstream.decode(reads, primers=primers) for primers in files} == files


def test_two_files_are_refused_without_the_slow_search(monkeypatch):
    reads = nanopore(POOL + vtstream.encode(DATA[::-1], format="fasta"), 10)
    search, slow = Singles.search, []
    monkeypatch.setattr(
        Singles,
        "search",
        lambda pool, method, pieces: slow.append(method.slow) or search(pool, method, pieces),
    )
    with pytest.raises(vtstream.ParameterError, match="2 different files"):
        vtstream.decode(reads)
    assert set(slow) == {False}


def test_too_few_reads_say_how_many_more_would_do():
    with pytest.raises(vtstream.DataLossError) as failure:
        vtstream.decode(nanopore(POOL, 2.5))
    percent, times = map(
        float, re.search(r"([\d.]+)% errors.*about ([\d.]+) times", str(failure.value)).groups()
    )
    assert 4 < percent < 7 and times < 5
    assert vtstream.decode(nanopore(POOL, 2.5 * times)) == DATA


def test_the_result_depends_neither_on_threads_nor_on_strands():
    reads = oligos_of(nanopore(POOL, 7))
    one, many = (outcome(b"\n".join(reads), threads=threads) for threads in (1, 4))
    assert one[0] == DATA and one[1].as_dict() == many[1].as_dict()
    assert vtstream.decode(b"\n".join(map(reverse_complement, reads))) == DATA


def test_the_advised_coverage_is_enough_and_grows_with_the_errors(tmp_path):
    (tmp_path / "data").write_bytes(DATA)
    plan = "vtstream plan data --format fasta --json --read-errors 0.03 --read-errors 0.1 --read-errors 0.4"
    low, high, beyond = json.loads(shell(plan, tmp_path).stdout)["coverage_needed"].values()
    assert low < high < 40 and beyond is None
    assert vtstream.decode(nanopore(POOL, low, 0.03)) == vtstream.decode(nanopore(POOL, high, 0.1)) == DATA


@pytest.mark.parametrize(
    ("name", "percents"),
    [
        ("nanopore", (2.19, 1.90, 1.68)),
        ("illumina", (0.04, 0.01, 0.05)),
        ("electrochemical", (0.43, 0.11, 0.91)),
        ("photolithographic", (5.8, 2.6, 3.6)),
    ],
)
def test_named_models_have_their_measured_rates(name, percents, tmp_path):
    count = round(400_000 / sum(percents))
    shell(f"vtstream channel --model {name} --seed 1 --log log", tmp_path, random_bases(count))
    kinds = Counter(line.split()[1] for line in (tmp_path / "log").read_text().splitlines()[1:])
    seen = [100 * kinds[kind] / count for kind in ("deletion", "insertion", "substitution")]
    assert seen == pytest.approx(percents, rel=0.15)


def test_reads_of_a_named_model_differ_in_quality(tmp_path):
    shell("vtstream channel --model nanopore --coverage 5 --seed 1 --log log", tmp_path, POOL)
    edits = Counter(line.split()[3] for line in (tmp_path / "log").read_text().splitlines()[1:]).values()
    mean = sum(edits) / len(edits)
    # Runs alone would make the variance 1.4 times the mean.
    assert sum((count - mean) ** 2 for count in edits) / len(edits) > 1.8 * mean
