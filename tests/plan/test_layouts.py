import pytest

import vtstream
from tests.helpers import MIXES, noisy, outcome, random_bytes
from vtstream.api.settings import Settings
from vtstream.formats.alphabet import Alphabet


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.parametrize(
    ("rate", "net"), [(0.0001, 1.85), (0.001, 1.58), (0.003, 1.80), (0.01, 1.64), (0.02, 1.58)]
)
def test_planned_rates(rate, net, mix):
    assert all(
        Settings(error_rate=rate).forecast(size).net_rate >= net for size in range(10**6, 3 * 10**6, 99_991)
    )
    for size in (0, 1, 37, 1000, 20_000):
        data = random_bytes(size)
        assert vtstream.decode(noisy(vtstream.encode(data, error_rate=rate), rate, size, mix=mix)) == data


def test_a_small_file_stays_small():
    assert len(vtstream.encode(bytes(100))) <= 1650


def test_a_rate_beyond_reach_names_one_that_works():
    for settings in ({}, {"n": 1024}, {"q": 2}):
        with pytest.raises(vtstream.ParameterError, match="the highest that works") as refusal:
            vtstream.encode(b"", error_rate=0.28, **settings)
        highest = float(str(refusal.value).split()[-1])
        stream = vtstream.encode(b"data", error_rate=highest, **settings)
        assert vtstream.decode(noisy(stream, highest, 0, Alphabet("text", settings.get("q", 4)))) == b"data"


def test_small_inputs_get_shorter_frames_however_they_are_fed():
    encoder = vtstream.Encoder()
    stream = encoder.feed(bytes(60)) + encoder.feed(bytes(40)) + encoder.finish()
    assert stream == vtstream.encode(bytes(100))
    for settings in ({}, {"error_rate": 0.01}, {"q": 2, "error_rate": 0.05}, {"q": 37}):
        for size in (0, 100, 5000, 65_536, 65_537):
            plan = Settings(**settings).forecast(size)
            assert len(vtstream.encode(bytes(size), **settings)) == plan.output_bytes
            assert plan.symbols <= Settings(**settings).stream_layout()[0].symbols_for(size)


@pytest.mark.parametrize(
    ("settings", "version"),
    [
        ({}, 1),
        ({"error_rate": 0.004}, 1),
        ({"error_rate": 0.005}, 2),
        ({"error_rate": 0.005, "q": 5}, 1),
        ({"error_rate": 0.02, "format_version": 1}, 1),
        ({"format_version": 2}, 2),
        ({"dense": True}, 1),
        ({"error_rate": 0.2}, 3),
        ({"burst_length": 3}, 2),
        ({"error_rate": 0.01, "n": 200}, 1),
        ({"error_rate": 0.01, "k": 300}, 1),
        ({"error_rate": 0.01, "parity": 0.2}, 1),
        ({"error_rate": 0.1, "n": 200, "parity": 0.2}, 2),
        ({"error_rate": 0.1, "n": 200}, 2),
        ({"error_rate": 0.1, "parity": 0.2}, 2),
        ({"format": "fasta"}, 3),
        ({"format": "fasta", "error_rate": 0.02}, 3),
        ({"format": "fasta", "error_rate": 0.02, "parity": 1}, 1),
    ],
)
def test_which_version_is_written(settings, version):
    plan = Settings(**settings).forecast(1000)
    assert (
        plan.format_version == outcome(vtstream.encode(bytes(1000), **settings))[1].format_version == version
    )


@pytest.mark.parametrize(
    ("settings", "symbols"),
    [
        ({"n": 415}, 4216),
        ({"k": 500, "error_rate": 0.02}, 214638),
        ({"parity": 0.3}, 1269),
        ({"parity": 0.3, "error_rate": 0.01, "q": 2}, 2520),
        ({"n": 128, "error_rate": 0.03}, 33238),
    ],
)
def test_a_fixed_layout_is_that_of_release_1_0(settings, symbols):
    assert Settings(**settings).forecast(100).symbols == symbols


@pytest.mark.parametrize(
    ("q", "rate", "default", "dense"),
    [
        (4, 0.001, 1.58, 1.85),
        (4, 0.003, 1.80, 1.81),
        (4, 0.01, 1.64, 1.70),
        (4, 0.02, 1.58, 1.53),
        (4, 0.03, 1.47, 1.50),
        (4, 0.05, 1.32, 1.35),
        (4, 0.1, 1.01, 1.03),
        (4, 0.15, 0.73, 0.73),
        *((2, 0.01, 0.75, 0.75), (16, 0.01, 3.46, 3.46), (32, 0.01, 4.22, 4.22), (256, 0.01, 6.97, 6.97)),
        *((2, 0.05, 0.50, 0.50), (16, 0.05, 2.96, 2.96), (32, 0.05, 3.73, 3.73), (256, 0.05, 6.03, 6.03)),
    ],
)
def test_net_rates(q, rate, default, dense):
    assert Settings(q, error_rate=rate).forecast(10**6).net_rate >= default
    assert Settings(q, error_rate=rate, dense=True, burst_length=1).forecast(10**6).net_rate >= dense


@pytest.mark.parametrize("q", [2, 4, 8, 16, 32, 64, 128, 256])
def test_every_channel_within_reach_has_a_layout(q):
    for length in (None, 1, 2, 4):
        for rate in (0, 1e-5, 0.002, 0.007, 0.04, 0.08, *[0.12, 0.15] * (q > 2 and length in (None, 1))):
            for dense in (False, True):
                plan = Settings(
                    q, error_rate=rate, burst_length=length, dense=dense, format_version=2
                ).forecast(10**5)
                assert plan.net_rate > 0.05 and plan.failure_probability < plan.groups * 1e-9


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"q": 36, "error_rate": 0.25}, r"highest that works is 0\.2$"),
        ({"q": 3, "format_version": 2}, "use q = 2"),
        ({"format_version": 4}, "add --message"),
        ({"format_version": 5}, "1 to "),
        ({"format_version": 1, "error_rate": 0.05}, r"highest that works is 0\.03"),
        ({"burst_length": 0.5}, "1 to 100"),
        ({"n": 52, "error_rate": 0.1}, "highest that works"),
        ({"format": "fasta", "error_rate": 0.15, "oligo_length": 80}, "greater --oligo-length"),
    ],
)
def test_what_cannot_be_laid_out_names_what_can(settings, remedy):
    with pytest.raises(vtstream.ParameterError, match=remedy):
        vtstream.Encoder(**settings)
