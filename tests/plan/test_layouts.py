import pytest

import vtstream
from tests.helpers import MIXES, noisy, random_bytes
from vtstream.api.settings import Settings
from vtstream.formats.alphabet import Alphabet


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.parametrize(
    ("rate", "net"), [(0.0001, 1.80), (0.001, 1.55), (0.003, 1.45), (0.01, 1.20), (0.02, 0.80)]
)
def test_planned_rates(rate, net, mix):
    assert all(
        Settings(error_rate=rate).forecast(size).net_rate >= net for size in range(10**6, 3 * 10**6, 99_991)
    )
    for size in (0, 1, 37, 1000, 20_000):
        data = random_bytes(size)
        assert vtstream.decode(noisy(vtstream.encode(data, error_rate=rate), rate, size, mix=mix)) == data


def test_a_small_file_stays_small():
    assert len(vtstream.encode(bytes(100))) <= 8000


def test_a_rate_beyond_reach_names_one_that_works():
    for settings in ({}, {"n": 1024}, {"q": 2}):
        with pytest.raises(vtstream.ParameterError, match="the highest that works") as refusal:
            vtstream.encode(b"", error_rate=0.2, **settings)
        highest = float(str(refusal.value).split()[-1])
        stream = vtstream.encode(b"data", error_rate=highest, **settings)
        assert vtstream.decode(noisy(stream, highest, 0, Alphabet("text", settings.get("q", 4)))) == b"data"
