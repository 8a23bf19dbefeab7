"""--fast and --dense are the two ends of one choice."""

import json
from itertools import pairwise

import pytest

import vtstream
from tests.helpers import random_bytes, shell
from tests.oracles.channel import spoil
from vtstream.api.settings import Settings

# The pairs are on both sides of the default rate, and of a row of the table of soft frames.
RATES = [0.0001, 0.0004, 0.0007, 0.001, 0.00101, 0.003, 0.0045, 0.005, 0.01, 0.0199, 0.02, 0.05, 0.08, 0.1]


@pytest.mark.parametrize("end", ["fast", "dense"])
@pytest.mark.parametrize("q", [2, 4])
def test_the_net_rate_never_rises_with_the_error_rate(q, end):
    sizes = [100, 20_000, 10**6, 10**9]
    plans = [[Settings(q, error_rate=rate, **{end: True}).forecast(size) for size in sizes] for rate in RATES]
    for quieter, noisier in pairwise(plans):
        assert all(one.net_rate >= other.net_rate for one, other in zip(quieter, noisier, strict=True))


@pytest.mark.parametrize("rate", [0.0003, 0.003, 0.02, 0.12])
def test_both_ends_bear_their_rate_and_the_default_lies_between(rate):
    data = random_bytes(30_000)
    sent = [vtstream.encode(data, error_rate=rate, **end) for end in ({"fast": True}, {}, {"dense": True})]
    assert len(sent[0]) >= len(sent[1]) * 0.97 and len(sent[1]) >= len(sent[2])
    for each in sent[::2]:
        assert vtstream.decode(spoil(each.strip(), b"ACGT", [rate / 3] * 3, 1)) == data


def test_a_fast_stream_at_a_low_rate_needs_no_search():
    data = random_bytes(100_000)
    sent = shell("vtstream encode --fast --error-rate 0.3%", input=data).stdout
    assert vtstream.decode(spoil(sent.strip(), b"ACGT", [0.001] * 3, 1), max_edits=1) == data


def test_plan_shows_what_the_other_end_really_carries():
    choices = json.loads(shell("vtstream plan --fast --size 200kB --json").stdout)["choices"]
    symbols = len(vtstream.encode(bytes(200_000), dense=True).strip())
    assert set(choices) == {"planned", "dense"}
    assert choices["dense"]["net_rate"] == pytest.approx(8 * 200_000 / symbols)
    assert choices["dense"]["bytes_per_second"] < choices["planned"]["bytes_per_second"] / 10
    assert b"With --fast" in shell("vtstream plan --dense").stdout


@pytest.mark.parametrize("other", ["--dense", "-n 300", "--parity 0.1", "--format fasta", "--message"])
def test_fast_is_refused_where_it_would_do_nothing(other):
    assert b"fast" in shell(f"vtstream encode --fast {other}", input=b"x", status=2).stderr
