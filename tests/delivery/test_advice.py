"""Following each piece of advice must succeed."""

import re

import pytest

import vtstream
from tests.helpers import (
    DEFAULT,
    noisy,
    oligos_of,
    outcome,
    random_bases,
    random_bytes,
    sequenced,
    shell,
    spoiled,
)
from vtstream.formats.alphabet import Alphabet

DATA = random_bytes(30_000)
PRIMERS = ("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATC")


def advice_for(symbols, **settings):
    with pytest.raises(vtstream.VTStreamError) as failure:
        vtstream.decode(symbols, **settings)
    return str(failure.value)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("q", "rate"), [(256, 0.017), (37, 0.017), (4, 0.008), (2, 0.006), (3, 0.01)])
@pytest.mark.sweep(3)
def test_a_suggested_error_rate(q, rate, seed):
    def sent(**settings):
        return noisy(vtstream.encode(DATA, q=q, **settings), rate, seed, Alphabet.choose(None, q))

    suggested = re.search(r"--error-rate ([\d.]+) would|no frame can.*inspect --sent", advice_for(sent()))
    assert vtstream.decode(sent(error_rate=float(suggested[1] or rate))) == DATA


@pytest.mark.parametrize("missed", [700, 3000, 6999])
def test_joining_a_live_link_late(missed):
    encoder, lines = vtstream.Encoder(), [b"line %02d\n" % number for number in range(20)]
    late = (b"".join(encoder.feed(line) + encoder.flush() for line in lines) + encoder.finish())[missed:]
    advice = advice_for(late)
    assert "--salvage" in advice and "middle of a stream" in advice and "encod" not in advice
    assert outcome(late, salvage=True)[0].endswith(b"".join(lines[-5:]))


def test_joining_a_long_stream_late():
    data = random_bytes(10**6)
    late = vtstream.encode(data)[10**6 :]
    assert "middle of a stream" in advice_for(late) and "encod" not in advice_for(late)
    assert outcome(late, salvage=True)[0].endswith(data[-700_000:])


def test_a_layout_for_outages_is_advised_only_where_it_helps():
    def cut(stream):
        return spoiled(stream, "delete", 50_000, 100 * DEFAULT.pitch)

    outage = re.search(r"--outage (\d+)/(\d+)", advice_for(cut(vtstream.encode(DATA)))).groups()
    assert vtstream.decode(cut(vtstream.encode(DATA, outage=list(map(int, outage))))) == DATA
    assert "encod" not in advice_for(vtstream.encode(DATA)[:50_000])


@pytest.mark.parametrize(
    ("planned", "within", "beyond"), [(0.001, 0.001, 0.002), (0.0001, 0.0001, 0.0004), (0.03, 0.03, 0.038)]
)
def test_a_thin_margin_is_told(planned, within, beyond):
    data = random_bytes(200_000)
    reports = [
        outcome(noisy(vtstream.encode(data, error_rate=planned), rate))[1] for rate in (within, beyond)
    ]
    assert [(each.ok, "margin is thin" in "".join(each.warnings)) for each in reports] == [
        (True, False),
        (True, True),
    ]


@pytest.mark.parametrize("fixed", [{"parity": 0.1}, {"parity": 0.3, "n": 1024}, {"k": 2000}], ids=str)
@pytest.mark.parametrize("rate", [0.01, 0.05])
def test_a_layout_that_is_partly_fixed_still_reaches_the_rate(fixed, rate):
    encoder = vtstream.Encoder(error_rate=rate, **fixed)
    assert vtstream.decode(noisy(encoder.feed(DATA * 4) + encoder.finish(), rate)) == DATA * 4
    assert not encoder.warnings


@pytest.mark.parametrize(
    "options", ["--parity 0", "--parity 0.1 --format-version 1", "--parity 0.01 --format fasta"]
)
def test_a_layout_that_is_expected_to_fail_gets_a_warning(options):
    for command in ("encode", "plan"):
        assert (
            b"warning: at 1 % errors, decoding fails"
            in shell(f"vtstream {command} --error-rate 1% {options}", input=DATA).stderr
        )


def test_two_pools_are_called_what_they_are():
    data, other = random_bytes(5000), random_bytes(9000)
    first, again, second = (
        vtstream.encode(each, format="fasta", primers=PRIMERS, dropout=dropout)
        for each, dropout in ((data, 0.1), (data, 0.3), (other, 0.1))
    )
    assert "encoded twice" in advice_for(first + again)
    for primers in (None, PRIMERS):
        assert (
            "share their primers" in (advice := advice_for(first + second, primers=primers))
            and "--primers" not in advice
        )


def test_salvage_is_advised_only_where_it_gives_something():
    parity_only = vtstream.encode(DATA)[-5 * DEFAULT.pitch :]
    assert "--salvage" not in advice_for(parity_only) and not any(outcome(parity_only, salvage=True)[0])


@pytest.mark.parametrize(("rate", "coverage"), [(0.09, 1), (0.35, 5)])
@pytest.mark.parametrize("primers", [None, PRIMERS])
@pytest.mark.sweep(3)
def test_reads_that_are_too_noisy_are_called_so(primers, rate, coverage):
    pool = vtstream.encode(DATA[:3000], format="fasta", primers=primers)
    advice = advice_for(sequenced(pool, rate, coverage=coverage, reverse=0.5), primers=primers)
    assert ("add more reads" in advice and "inspect --sent" in advice) == (rate < 0.1)
    assert "noise" in advice or "errors" in advice


def test_more_reads_are_advised_where_they_help():
    pool = vtstream.encode(DATA, format="fasta")
    assert "add more reads" in advice_for(sequenced(pool, 0.005, coverage=1))
    assert vtstream.decode(sequenced(pool, 0.005, coverage=5)) == DATA


POOL = vtstream.encode(random_bytes(6000), format="fasta")


def message_for(reads):
    with pytest.raises(vtstream.VTStreamError) as failure:
        vtstream.decode(reads)
    return str(failure.value)


def test_more_reads_are_advised_only_where_they_would_help():
    assert "add more reads" in message_for(sequenced(POOL, 0.002, coverage=1))
    oligos = oligos_of(POOL)
    chimeras = [each[:100] + random_bases(50, seed) for seed, each in enumerate(oligos * 5)]
    foreign = [random_bases(150, seed) for seed in range(300)]
    for reads in (oligos[::2] * 20, chimeras + oligos[::9], chimeras, foreign):
        assert not re.search(r"more reads|% errors", message_for(b"\n".join(reads)))


@pytest.mark.parametrize("copies", [2, 30])
def test_oligos_without_data_are_no_ground_for_an_estimate(copies):
    message = message_for(b"\n".join(oligos_of(POOL)[-1:] * copies))
    assert "found 0 of" in message and "none with its data" in message and "should do" not in message


@pytest.mark.parametrize("settings", [{}, {"format_version": 1}, {"primers": PRIMERS}], ids=str)
@pytest.mark.parametrize(("count", "rate"), [(1, 0), (3, 0), (2, 0.005)])
def test_whole_reads_of_very_few_oligos_are_not_blamed_for_their_length(settings, count, rate):
    oligos = oligos_of(vtstream.encode(random_bytes(6000), format="fasta", **settings))[:count]
    pool = b"".join(b">oligo\n%b\n" % each for each in oligos)
    message = message_for(sequenced(pool, rate, coverage=30, reverse=0.5))
    assert "no file is left out" in message
    assert not re.search("too short|longer reads|more reads|only in part|--dropout", message)


def test_bases_that_a_reference_has_are_named():
    assert "reference" in message_for(b"r\t0\tref\t1\t60\t150M\t*\t0\t0\t%b\t*\n" % (b"=" * 150) * 99)
