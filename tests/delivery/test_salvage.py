import pytest

import vtstream
from tests.helpers import DEFAULT, MARKER, forged_frames, noisy, outcome, random_bytes, spoiled
from vtstream.group.label import GroupKey
from vtstream.group.trailer import seal

DATA = random_bytes(1_200_000)
STREAM = vtstream.encode(DATA).rstrip()


def assert_salvaged(output, report, data):
    expected = bytearray(data[: len(output)])
    for start, end in report.lost_ranges:
        expected[start:end] = bytes(end - start)
    assert not report.ok and report.lost_ranges and output == expected


@pytest.mark.parametrize(
    ("start", "length"), [(2 * 10**6, 10**6), (10**6, 3 * 10**6), (0, 2_500_000), (0, 3 * 10**5)]
)
def test_salvage_keeps_every_good_frame_in_place(start, length):
    output, report = outcome(spoiled(STREAM, "delete", start, length), salvage=True)
    assert_salvaged(output, report, DATA)
    assert len(output) == report.bytes == len(DATA)
    assert (
        sum(end - start for start, end in report.lost_ranges) <= (length // DEFAULT.pitch + 2) * DEFAULT.width
    )


def test_salvage_under_heavy_noise_and_a_lost_end():
    output, report = outcome(noisy(STREAM[: -(10**6)], 0.004), salvage=True, max_edits=2)
    assert_salvaged(output, report, DATA)
    assert output.count(0) < 0.4 * len(output) and len(output) > 10**6


def test_salvage_limits_the_zeros_that_the_input_can_ask_for():
    with pytest.raises(vtstream.UnsupportedStreamError, match=r"--skip-gaps.*--max-gap"):
        vtstream.decode(
            MARKER + forged_frames(0, seal([b"x"], DEFAULT.width, 2**47, 0, True, bytes(8)).rows),
            salvage=True,
        )


def test_salvage_lists_all_of_a_group_whose_digest_fails():
    stream = vtstream.encode(DATA[:500], parity=0)
    wrong = forged_frames(GroupKey(True, 0, 6).label(0), bytes(DEFAULT.width))
    output, report = outcome(MARKER + wrong + stream[len(MARKER + wrong) :], salvage=True)
    assert output[DEFAULT.width :] == DATA[DEFAULT.width : 500] and report.lost_ranges == [[0, 500]]


@pytest.mark.parametrize("kept", [1_700_000, 2 * 10**6, 10**5])
def test_salvage_says_that_an_unknown_rest_is_missing(kept):
    output, report = outcome(noisy(STREAM[:kept], 0.002), salvage=True)
    assert report.truncated and f"an unknown number at {len(output):,}" in report.error


@pytest.mark.parametrize("kept", [slice(12_000), slice(6000, 18_000), slice(20_000, None)], ids=str)
def test_salvage_writes_the_frames_of_every_broken_stream(kept):
    datas = [random_bytes(5000, seed) for seed in range(3)]
    streams = [vtstream.encode(data, n=DEFAULT.n)[kept] for data in datas]
    output, report = outcome(b"".join(streams), salvage=True)
    assert not report.ok
    for stream in streams:
        assert outcome(stream, salvage=True)[0].strip(b"\0") in output


def test_salvage_writes_a_group_that_it_cannot_place_and_lists_it_as_lost():
    output, report = outcome(STREAM[-1_000_000:-900_000], salvage=True)
    assert output.strip(b"\0") in DATA and len(output.strip(b"\0")) > 20_000
    assert report.lost_ranges == [[0, len(output)]]
