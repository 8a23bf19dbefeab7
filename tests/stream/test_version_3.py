"""Soft frames."""

import random
import re

import pytest

import vtstream
from tests.helpers import (
    MIXES,
    noisy,
    outcome,
    piped,
    random_bases,
    random_bytes,
    reverse_complement,
    shell,
    spoiled,
)
from vtstream.api.settings import Settings
from vtstream.formats.alphabet import Alphabet

DATA = random_bytes(70_000)
STREAM = vtstream.encode(DATA, error_rate=0.05)
ALL_MIXES = [*MIXES, (1, 1, 0), 1.25]


@pytest.mark.parametrize(
    ("settings", "floors"),
    [
        ({}, {0.01: 1.58, 0.03: 1.42, 0.05: 1.25, 0.1: 0.95, 0.15: 0.72, 0.2: 0.54, 0.25: 0.34}),
        ({"dense": True, "burst_length": 1}, {0.01: 1.68, 0.03: 1.5, 0.05: 1.33, 0.1: 1.02}),
        ({"q": 2}, {0.01: 0.74, 0.05: 0.5}),
        ({"q": 16}, {0.01: 3.3, 0.05: 2.8}),
        ({"q": 256}, {0.01: 6.6, 0.05: 5.3}),
    ],
)
def test_net_rates(settings, floors):
    sizes = {
        rate: len(vtstream.encode(bytes(10**6), error_rate=rate, format="raw", **settings)) for rate in floors
    }
    assert {rate: 8e6 / size for rate, size in sizes.items() if 8e6 / size < floors[rate]} == {}


@pytest.mark.parametrize("size", [0, 300, 3000, 20_000, 100_000])
def test_no_input_takes_more_symbols_than_in_an_earlier_version(size):
    for rate, version in ((0.003, 1), (0.01, 2), (0.05, 2), (0.15, 2)):
        now, before = (
            vtstream.encode(bytes(size), error_rate=rate, format_version=each) for each in (None, version)
        )
        assert len(now) <= len(before)
    assert size != 20_000 or 8 * size / len(vtstream.encode(bytes(size), error_rate=0.05)) >= 1.05


@pytest.mark.parametrize("mix", ALL_MIXES, ids=str)
@pytest.mark.parametrize("rate", [0.01, 0.1, 0.25])
def test_the_planned_rate_is_survived_without_a_clean_start(rate, mix):
    output, report = outcome(noisy(vtstream.encode(DATA[:25_000], error_rate=rate), rate, mix=mix)[900:])
    assert (output, report.format_version) == (DATA[:25_000], 3)
    if mix == 1.25:  # Bursts touch more symbols than the rate says, which may show as a thin margin.
        assert all("margin is thin" in each for each in report.warnings)
    else:
        assert (report.error_rate, report.warnings) == (pytest.approx(rate, rel=0.12), [])


@pytest.mark.parametrize(
    ("q", "format", "letters"),
    [
        (2, "text", None),
        (2, "packed", None),
        (3, None, None),
        (5, None, None),
        (8, "packed", None),
        (10, "numbers", None),
        (36, None, None),
        (100, None, None),
        (256, None, None),
        (None, None, "paper"),
        (None, None, "uvwxy"),
    ],
)
def test_every_alphabet(q, format, letters):
    alphabet = Alphabet.choose(format, q, letters)
    stream = vtstream.encode(DATA, q=q, format=format, alphabet=letters, error_rate=0.05)
    output, report = outcome(noisy(stream, 0.05, alphabet=alphabet), alphabet=letters)
    assert (output, report.format_version) == (DATA, 3)


def test_the_mix_is_followed_as_it_changes():
    parts = [STREAM[at : at + 60_000] for at in range(0, len(STREAM), 60_000)]
    assert (
        vtstream.decode(b"".join(noisy(part, 0.05, mix=ALL_MIXES[-i % 5]) for i, part in enumerate(parts)))
        == DATA
    )


def test_an_unknown_symbol_costs_less_than_a_wrong_one():
    chance = random.Random(0)
    assert vtstream.decode(bytes(ord("N") if chance.random() < 0.17 else each for each in STREAM)) == DATA


@pytest.mark.parametrize("kind", ["delete", "overwrite", "insert", "repeat"])
def test_a_stretch_spoiled_anywhere_on_top_of_noise(kind):
    for start in (0, 200_001, len(STREAM) - 12_000):
        assert vtstream.decode(noisy(spoiled(STREAM, kind, start, 12_000), 0.04, start)) == DATA


def test_junk_joins_and_the_other_strand():
    small, junk = noisy(vtstream.encode(b"small", error_rate=0.22), 0.22), random_bases(700_000)
    assert vtstream.decode(junk + small + junk[::-1]) == b"small"
    joined = small + noisy(STREAM, 0.05) + vtstream.encode(b"one") + vtstream.encode(b"two", error_rate=0.02)
    assert vtstream.decode(joined) == b"small" + DATA + b"onetwo"
    assert vtstream.decode(reverse_complement(noisy(STREAM, 0.05))) == DATA


def test_pages_with_headers_merge_in_any_order():
    received = noisy(STREAM, 0.04)
    lines = [received[at : at + 80] + b"\n" for at in range(0, len(received), 80)]
    pages = [
        b"backup.txt\n\n%b\nPage %d\n" % (b"".join(lines[at : at + 130]), at)
        for at in range(0, len(lines), 130)
    ]
    assert piped(*pages[::-1], merge=True)[0] == DATA


def test_pages_that_are_shorter_than_a_frame_merge_in_any_order():
    received = noisy(
        vtstream.encode(DATA[:20_000], error_rate=0.02, alphabet="paper"),
        0.005,
        alphabet=Alphabet.choose(None, None, "paper"),
    )
    pages = [received[at : at + 3000] + b"\n" for at in range(0, len(received), 3000)]
    assert piped(*pages[::-1], merge=True)[0] == DATA[:20_000]


def test_salvage():
    output, report = outcome(noisy(spoiled(STREAM, "delete", 100_000, 150_000), 0.05), salvage=True)
    ((start, end),) = report.lost_ranges
    assert output == DATA[:start] + bytes(end - start) + DATA[end:] and end - start < 0.4 * len(DATA)


@pytest.mark.parametrize(
    ("settings", "rate"),
    [
        ({"error_rate": 0.2}, 0.2),
        ({"error_rate": 0.03}, 0.03),
        ({"error_rate": 0.003}, 0.003),
        ({"format_version": 3, "parity": 0}, 0),
    ],
)
def test_a_flushed_group_is_output_without_more_input(settings, rate):
    encoder, decoder = vtstream.Encoder(**settings), vtstream.Decoder()
    for number, size in enumerate([5, 60_000, 20, 3000, 30_000, 30_000, 1]):
        line = DATA[:size]
        assert decoder.feed(noisy(encoder.feed(line) + encoder.flush(), rate, number)) == line
    assert decoder.feed(encoder.finish()) + decoder.finish() == b""


def test_neither_cuts_nor_threads_change_what_is_found():
    received = noisy(STREAM, 0.055, mix=(1, 1, 0))
    results = [
        list(
            vtstream.Decoder(threads=threads).pipe(
                [received[at : at + step] for at in range(0, len(received), step)]
            )
        )
        for step, threads in ((999, 1), (10**6, 3))
    ]
    assert [b"".join(each) for each in results] == [DATA, DATA]
    assert outcome(received, threads=1)[1] == outcome(received, threads=3)[1]


@pytest.mark.parametrize("mix", [MIXES[0], MIXES[3]])
def test_the_suggested_error_rate_is_enough(mix):
    for rate in (0.06, 0.065, 0.07, 0.075, 0.08):
        if error := outcome(noisy(STREAM, rate, mix=mix))[1].error:
            break
    suggested = float(re.search(r"--error-rate ([\d.]+)", error)[1])
    assert suggested < 2 * rate
    assert vtstream.decode(noisy(vtstream.encode(DATA, error_rate=suggested), rate, mix=mix)) == DATA


def test_a_hopeless_stream_is_a_loss_and_no_junk():
    for joined in (noisy(STREAM, 0.14), noisy(STREAM, 0.14) + vtstream.encode(b"after")):
        with pytest.raises(vtstream.DataLossError):
            vtstream.decode(joined)


def test_a_layout_for_a_named_channel(tmp_path):
    script = "vtstream encode --model nanopore | vtstream channel --model nanopore --seed 1 | vtstream decode"
    assert shell(script, input=DATA).stdout == DATA
    assert Settings.of({"model": "photolithographic"}).forecast(10**6).error_rate == 0.12
    with pytest.raises(vtstream.ParameterError, match="nanopore"):
        vtstream.Encoder(model="sanger")


@pytest.mark.parametrize("seed", [59, 235, 460, 610])
def test_two_markers_by_chance_in_random_bytes_are_no_lost_stream(seed):
    junk = random.Random(seed).randbytes(2**17)
    with pytest.raises(vtstream.NoStreamError):
        vtstream.decode(junk)
