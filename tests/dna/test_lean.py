"""Oligos with short checks and labels, of which some come out wrong."""

import random

import pytest

import vtstream
from tests.dna.test_pools import OTHER_PRIMERS, PRIMERS, assert_within_constraints
from tests.helpers import MIXES, nanopore, oligos_of, outcome, random_bases, random_bytes, sequenced
from vtstream.api.settings import Settings
from vtstream.dna.descriptor import descriptor_parts, oligo_codec
from vtstream.dna.finding.pool import are_no_chance
from vtstream.frame.layout import FrameKind

DATA = random_bytes(12_000)
POOL = vtstream.encode(DATA, format="fasta")


def plan_for(size, **settings):
    return Settings(format="fasta", **settings).forecast(size)


@pytest.mark.parametrize(
    ("size", "settings", "floor"),
    [
        (10**6, {}, 1.34),
        (10**6, {"dropout": 0.02}, 1.52),
        (10**6, {"dropout": 0.02, "oligo_length": 300}, 1.68),
        (10**6, {"dropout": 0, "oligo_length": 80}, 1.15),
        (20_000, {}, 1.24),
        (19_456, {"dropout": 0.02}, 1.45),
    ],
)
def test_bits_for_each_base(size, settings, floor):
    pool = vtstream.encode(bytes(size), format="fasta", **settings)
    assert 8 * size / sum(map(len, oligos_of(pool))) >= floor
    assert len(pool) == plan_for(size, **settings).output_bytes and vtstream.decode(pool) == bytes(size)


@pytest.mark.parametrize("size", [0, 700, 10**5, 10**7])
def test_no_pool_has_more_bases_than_in_an_earlier_version(size):
    for rate, version in ((0.001, 1), (0.004, 1), (0.03, 2), (0.05, 2)):
        now, before = (
            plan_for(size, error_rate=rate, format_version=each).oligos for each in (None, version)
        )
        assert now <= before * (0.95 if size == 10**5 else 1)


@pytest.mark.parametrize("length", [60, 64, 65, 66, 73, 301, 350])
@pytest.mark.sweep(2)
def test_the_shortest_and_longest_oligos(length):
    data = DATA[:2000]
    pool = vtstream.encode(data, format="fasta", oligo_length=length)
    assert_within_constraints(pool, length)
    assert outcome(sequenced(pool, 0.001, reverse=0.5))[0] == data
    primed = vtstream.encode(data, format="fasta", oligo_length=length, primers=PRIMERS)
    output, report = outcome(nanopore(primed, 12, 0.04))
    assert (output, report.warnings) == (data, [])


@pytest.mark.parametrize("mix", MIXES)
def test_single_reads_at_the_planned_dropout_and_error_rate(mix):
    data = random_bytes(600_000)
    assert plan_for(len(data)).check_bits == 12
    reads = sequenced(vtstream.encode(data, format="fasta"), 0.001, mix=mix, dropout=0.12, reverse=0.5)
    output, report = outcome(reads)
    assert (output, report.warnings) == (data, [])


def test_oligos_that_pass_their_check_and_are_wrong():
    wrong = oligos_of(vtstream.encode(DATA[::-1], format="fasta"))
    oligos, chance = oligos_of(POOL), random.Random(0)
    rows = [number for number, oligo in enumerate(oligos) if oligo[6] in b"AC"]
    for number in chance.sample(rows, len(rows) // 8):  # Twice as many spare rows would be needed one by one.
        oligos[number] = wrong[number]
    output, report = outcome(b"\n".join(oligos))
    assert (output, report.overruled_frames) == (DATA, len(rows) // 8)


def test_an_oligo_without_a_seed_is_left_to_the_parity():
    settings, data = {"oligo_length": 300, "gc": (47, 53), "dropout": 0}, random_bytes(600_000)
    pool = vtstream.encode(data, format="fasta", **settings)
    assert_within_constraints(pool, 300, gc=(47, 53))
    output, report = outcome(pool)
    assert output == data and 0 < report.frames["rebuilt"] < 0.01 * report.frames["clean"]


def test_salvage_gives_no_oligo_that_may_be_chance():
    data = random_bytes(100_000)
    output, report = outcome(
        sequenced(vtstream.encode(data, format="fasta"), 0.02, mix=MIXES[3]), salvage=True
    )
    kept = bytearray(data[: len(output)])
    for start, stop in report.lost_ranges:
        kept[start:stop] = bytes(len(kept[start:stop]))
    assert not report.ok and output == kept and any(output)


def test_two_noisy_files_of_one_size_are_told_apart():
    pools = [
        vtstream.encode(each, format="fasta", primers=pair)
        for each, pair in ((DATA[:3000], PRIMERS), (DATA[-3000:], OTHER_PRIMERS))
    ]
    reads = nanopore(b"".join(pools), 9)
    assert vtstream.decode(reads, primers=OTHER_PRIMERS) == DATA[-3000:]
    with pytest.raises(vtstream.ParameterError, match="2 different files"):
        vtstream.decode(reads)


def test_chance_finds_no_second_file_among_other_reads():
    earlier = vtstream.encode(random_bytes(300_000), format="fasta", error_rate=0.03, format_version=2)
    assert outcome(earlier)[1].warnings == []
    output, report = outcome(POOL + b">contig\n" + random_bases(10**6) + b"\n")
    assert output == DATA and "another file" not in str(report.warnings)


def test_a_descriptor_proves_its_kind_only_if_all_of_it_holds():
    codec = oligo_codec(FrameKind(1, 150, 4, 0, 12))
    (part,) = descriptor_parts(codec)
    sealed = part.payload_of(bytes(range(10)))
    proofs = [
        are_no_chance(codec, 1, [(part.labels[0], sealed + rest)]) for rest in (bytes(9), bytes(8) + b"x")
    ]
    assert proofs == [True, False]
