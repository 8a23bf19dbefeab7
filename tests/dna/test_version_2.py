import random
from collections import Counter

import pytest

import vtstream
from tests.dna.test_pools import OTHER_PRIMERS, PRIMERS, assert_within_constraints
from tests.helpers import MIXES, oligos_of, outcome, random_bases, random_bytes, sequenced
from vtstream.api.settings import Settings

DATA = random_bytes(3000)


def pool_for(rate, data=DATA, **settings):
    return vtstream.encode(data, format="fasta", error_rate=rate, **settings)


@pytest.mark.parametrize("mix", [*MIXES, 1.25])
@pytest.mark.parametrize(("length", "rate"), [(80, 0.01), (150, 0.03), (150, 0.1), (200, 0.07), (300, 0.15)])
@pytest.mark.sweep(4)
def test_one_read_of_each_oligo_without_the_announcements(length, rate, mix):
    pool = pool_for(rate, DATA[:1000], oligo_length=length, dropout=0, format_version=2)
    assert_within_constraints(pool, length)
    output, report = outcome(sequenced(pool.split(b"\n", 4)[4], rate, mix=mix, reverse=0.5, shuffle=True))
    assert (output, report.format_version, report.parameters["n"]) == (DATA[:1000], 2, length)
    assert report.error_rate == pytest.approx(rate, rel=0.3, abs=0.005)


def test_unknown_primers_tails_and_bases_among_foreign_reads():
    chance, reads = random.Random(0), [random_bases(200, seed) for seed in range(200)]
    for read in oligos_of(sequenced(pool_for(0.06, primers=PRIMERS), 0.05, reverse=0.5)):
        tails = [bytes(chance.choices(b"ACGT", k=chance.randrange(40))) for _ in range(2)]
        reads.append(bytes(78 if chance.random() < 0.02 else base for base in read).join(tails))
    chance.shuffle(reads)
    assert vtstream.decode(b"\n".join(reads)) == DATA


@pytest.mark.parametrize("other", [{"error_rate": 0.06}, {"error_rate": 0.08}, {}])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.sweep(5)
def test_two_files_are_told_apart_or_refused(other, order):
    second = vtstream.encode(DATA[::-1], format="fasta", primers=OTHER_PRIMERS, **other)
    pools = [sequenced(pool_for(0.06, primers=PRIMERS), 0.06), sequenced(second, other.get("error_rate", 0))]
    reads = b"".join(pools[::order])
    assert vtstream.decode(reads, primers=PRIMERS) == DATA
    assert vtstream.decode(reads, primers=OTHER_PRIMERS) == DATA[::-1]
    with pytest.raises(vtstream.ParameterError, match="different files"):
        vtstream.decode(reads)


def test_announcements_alone_are_no_pool_but_show_that_there_is_one():
    announcements = b"\n".join(pool_for(0.05, oligo_length=160).split(b"\n")[:4]) + b"\n"
    assert not outcome(announcements)[1].ok
    output, report = outcome(announcements + vtstream.encode(DATA, format="fasta"))
    assert output == DATA and "another file" in report.warnings[0]


def test_the_advice_for_noisy_reads_works():
    with pytest.raises(vtstream.NoStreamError, match="inspect --sent"):
        vtstream.decode(sequenced(vtstream.encode(DATA, format="fasta"), 0.09))
    assert vtstream.decode(sequenced(pool_for(0.09), 0.09)) == DATA


@pytest.mark.parametrize("length", [100, 150, 200, 300])
@pytest.mark.parametrize("rate", [0.005, 0.01, 0.015])
@pytest.mark.sweep(5)
def test_a_pool_gets_the_denser_version(length, rate):
    def oligos(**settings):
        settings |= {"format": "fasta", "error_rate": rate, "oligo_length": length}
        return vtstream.encode(bytes(300_000), **settings).count(b">")

    assert oligos() <= 1.03 * min(oligos(format_version=version, burst_length=1.25) for version in (1, 2))


def test_the_loss_of_version_1_in_runs_is_that_of_the_channel():
    model, log = vtstream.ChannelModel(burst_rate=0.03 / 0.97 / 1.25, burst_length=1.25), []
    vtstream.Channel(model, 4, seed=1).feed(bytes(100 * 100_000), log)
    lost = sum(count > 3 for count in Counter(edit[0] // 100 for edit in log).values()) / 100_000
    settings = Settings(format="fasta", oligo_length=100, error_rate=0.03, dropout=0, format_version=1)
    assert settings._replace(burst_length=1.25).forecast(1000).frame_loss == pytest.approx(lost, abs=0.005)


@pytest.mark.parametrize("mix", [*MIXES, 1.25])
def test_a_pool_that_stays_with_an_end_check_survives_its_rate(mix):
    output, _ = outcome(sequenced(pool_for(0.01, dropout=0), 0.01, mix=mix, reverse=0.5, shuffle=True))
    assert output == DATA and not Settings(format="fasta", error_rate=0.01, dropout=0).forecast(3000).strength


def test_a_fixed_parity_keeps_running_checks_for_long_runs():
    settings = Settings(format="fasta", error_rate=0.005, burst_length=4)
    assert [each.forecast(10**5).frame_version for each in (settings, settings._replace(parity=0.2))] == [
        1,
        2,
    ]
