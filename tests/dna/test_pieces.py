"""Reads that hold only a part of their oligo, and reads that run on beyond it."""

import json
import random
import re
from collections import Counter

import pytest

import vtstream
from tests.dna.test_pools import ADAPTER, OTHER_PRIMERS, PRIMERS
from tests.helpers import (
    oligos_of,
    outcome,
    random_bases,
    random_bytes,
    reverse_complement,
    sequenced,
    shell,
)
from vtstream.dna.adapters import Adapters
from vtstream.formats._reads import ReadSplitter
from vtstream.lab.challenges import CHALLENGES

DATA = random_bytes(8000)
DECAY, PHOTOLITHOGRAPHY = "challenge-decay", "challenge-photolithography"


def pool_of(data=DATA, **settings):
    return vtstream.encode(data, format="fasta", **settings)


def challenged(pool, name, seed=0, **sequencing):
    return sequenced(pool, seed=seed, challenge=CHALLENGES[name], **sequencing)


def sheared(pool, count, length, starts=None):
    chance, pieces = random.Random(0), []
    for oligo in oligos_of(pool) * count:
        start = chance.choice(starts or range(len(oligo) - length + 1))
        piece = oligo[start : start + length]
        pieces.append(reverse_complement(piece) if chance.random() < 0.5 else piece)
    chance.shuffle(pieces)
    return b"\n".join(pieces) + b"\n"


@pytest.mark.parametrize(("name", "floor"), [(DECAY, 1.25), (PHOTOLITHOGRAPHY, 1.10)])
def test_a_challenge_through_the_commands(name, floor):
    data = DATA[: 8000 if name == DECAY else 1500]
    pipe = f"vtstream encode --model {name} | vtstream channel --model {name} --seed 1 | vtstream decode"
    result = shell(pipe, input=data)
    assert result.stdout == data and b"warning" not in result.stderr
    assert json.loads(shell(f"vtstream plan --model {name} --size 100kB --json").stdout)["net_rate"] >= floor


def test_a_challenge_is_simulated():
    (result,) = vtstream.simulate(model=DECAY, size=3000, trials=1, seed=1, processes=1)
    assert (result["kind"], result["failures"]) == ("pool", 0)
    assert result["frame_loss"] < result["predicted_frame_loss"]


def test_decay_has_its_published_parameters():
    oligo = random_bases(300)
    reads = oligos_of(challenged((b">a\n%b\n" % oligo) * 300, DECAY))
    assert len(reads) == 2 * 30 * 300 and set(map(len, reads)) == {150}
    pieces = [read.partition(ADAPTER[:13])[0] for read in reads[::2] if ADAPTER[:13] in read]
    assert min(map(len, pieces)) == 20 + 6 and set(b"".join(piece[-6:] for piece in pieces[:20])) == set(
        b"CT"
    )
    strands = oligo + b" " + reverse_complement(oligo)
    lost = Counter(strands[at - 1 : at] for piece in pieces if (at := strands.find(piece[:18])) > 0)
    assert (lost[b"A"] + lost[b"G"]) / (lost[b"C"] + lost[b"T"]) == pytest.approx(8.08 / 1.12, rel=0.25)


def test_photolithography_has_its_published_parameters():
    reads = oligos_of(challenged((b">a\n%b\n" % random_bases(80)) * 100, PHOTOLITHOGRAPHY))
    lengths = [at for read in reads if (at := read.find(ADAPTER[:13])) >= 0]
    assert sum(lengths) / len(lengths) == pytest.approx((80 - 2 * 2) * (1 - 1.2 * (0.0683 - 0.0136)), abs=0.6)


def test_decay_gives_the_true_error_rate_and_no_warning():
    output, report = outcome(challenged(pool_of(model=DECAY, primers=PRIMERS), DECAY, coverage=60))
    assert (output, report.warnings) == (DATA, [])
    assert report.error_rate == pytest.approx(0.0056, rel=0.3)


@pytest.mark.parametrize("settings", [{"format_version": 1}, {"format_version": 2}, {"primers": PRIMERS}])
def test_a_sheared_pool(settings):
    assert vtstream.decode(sheared(pool_of(oligo_length=250, **settings), 25, 100)) == DATA


def test_pieces_with_errors_among_foreign_reads():
    pieces = sheared(pool_of(primers=PRIMERS), 30, 70)
    reads = oligos_of(sequenced(pieces, 0.01)) + [random_bases(90, seed) for seed in range(5000)]
    random.Random(0).shuffle(reads)
    output, report = outcome(b"\n".join(reads))
    assert output == DATA and "unexplained" in report.warnings[0]


def test_pairs_that_do_not_overlap_beside_reads_of_the_middle():
    pool = pool_of(oligo_length=250)
    assert vtstream.decode(sheared(pool, 12, 100, (0, 150)) + sheared(pool, 2, 100, (75,))) == DATA


@pytest.mark.parametrize("whole", [0, 40])
def test_a_stretch_that_no_read_covers_is_named(whole):
    pool = pool_of(oligo_length=250)
    error = outcome(sheared(pool, 12, 100, (0, 150)) + b"\n".join(oligos_of(pool)[:whole]))[1].error
    assert "no read covers" in error and "more reads" not in error


def test_too_few_pieces_are_told_what_they_cover_and_the_advice_works():
    pool = pool_of(primers=PRIMERS)
    error = outcome(sheared(pool, 7, 70) + b"\n".join(oligos_of(pool)[:40]))[1].error
    assert 75 <= int(re.search(r"cover about (\d+)% of the pool: add more reads", error)[1]) <= 99
    assert vtstream.decode(sheared(pool, 30, 70)) == DATA


@pytest.mark.parametrize(
    ("shape", "other"), [("pieces", {}), ("pieces", {"oligo_length": 200}), ("lines", {}), ("fasta", {})]
)
@pytest.mark.sweep(3)
def test_a_second_file_in_pieces_is_never_dropped(shape, other):
    first, second = (
        pool_of(DATA[:2000], primers=PRIMERS),
        pool_of(DATA[-2000:], primers=OTHER_PRIMERS, **other),
    )
    first = (
        sheared(first, 30, 70)
        if shape == "pieces"
        else b"\n".join([*oligos_of(first), b""])
        if shape == "lines"
        else first
    )
    with pytest.raises(vtstream.ParameterError, match="different files"):
        vtstream.decode(first + sheared(second, 35, 70))


def test_a_genome_and_repeats_are_no_pool():
    genome, chance = random_bases(20_000), random.Random(0)
    reads = [genome[start : start + 100] for start in chance.choices(range(19_900), k=4000)]
    reads += [bytes(chance.choices(b"ACGT", k=chance.randint(1, 5))) * 40 for _ in range(1000)]
    with pytest.raises(vtstream.NoStreamError):
        vtstream.decode(b"\n".join(reads))


def trimmed_lengths(reads):
    reads, adapters = ReadSplitter().split(b"\n".join(reads), True), Adapters(0)
    adapters.learn(reads)
    return {len(read.bases) for read in adapters.trimmed(reads)}


@pytest.mark.parametrize("behind", [b"G" * 99, None])
def test_any_adapter_is_cut_despite_an_error(behind):
    adapter, oligos = random_bases(25, 1), oligos_of(pool_of(oligo_length=70))
    adapters = [adapter] * 9 + [adapter[:5] + b"N" + adapter[6:]]
    reads = [
        (oligo + adapters[number % 10] + (behind or random_bases(99, number)))[:150]
        for number, oligo in enumerate(oligos)
    ]
    assert trimmed_lengths(reads) == {70}


def test_primers_are_no_adapter():
    oligos = oligos_of(pool_of(oligo_length=100, primers=PRIMERS))
    assert trimmed_lengths(oligos) == {140}
    assert trimmed_lengths([b"".join(oligos[first : first + 2]) for first in range(0, 200, 2)]) == {280}
    assert trimmed_lengths(
        [(random_bases(number % 30, number) + each)[:140] for number, each in enumerate(oligos)]
    ) == {140}
