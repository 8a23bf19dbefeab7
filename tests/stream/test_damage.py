import random
import re

import pytest
from xxhash import xxh3_128_digest

import vtstream
from tests.helpers import (
    DEFAULT,
    MARKER,
    forged_frames,
    noisy,
    outcome,
    random_bases,
    random_bytes,
    some_of,
    spoiled,
)
from vtstream.api.settings import Settings
from vtstream.group.label import GroupKey
from vtstream.group.trailer import seal
from vtstream.stream.reading.follower import StreamFollower

DATA = random_bytes(1_200_000)
STREAM = vtstream.encode(DATA).rstrip()
FIRST_GROUP_BYTES = 4096 * DEFAULT.width - 36
GROUP_SYMBOLS = (4096 + DEFAULT.parity_for(4096)) * DEFAULT.pitch


@pytest.mark.parametrize("length", [20_000, 90_000])
@pytest.mark.parametrize("kind", ["delete", "overwrite", "insert", "repeat"])
@pytest.mark.sweep(3)
def test_a_stretch_spoiled_anywhere(kind, length):
    stream = noisy(STREAM, 0.0005).rstrip()
    for start in (0, 3, 500_000, GROUP_SYMBOLS - length // 2, GROUP_SYMBOLS, len(stream) - length):
        assert vtstream.decode(spoiled(stream, kind, start, length)) == DATA


@pytest.mark.parametrize(("start", "length"), [(10**6, 4 * 10**6), (2_500_000, len(STREAM)), (0, 3 * 10**6)])
def test_a_repeat_of_several_groups(start, length):
    assert vtstream.decode(spoiled(STREAM, "repeat", start, min(length, 6 * 10**6))) == DATA


@pytest.mark.parametrize(
    "junk",
    [b"a title\n", random_bytes(700_000), random_bases(700_000), bytes(10**5), MARKER * 10**4],
    ids=len,
)
def test_junk_before_and_after(junk):
    assert vtstream.decode(junk + noisy(vtstream.encode(DATA[:5000]), 0.001) + junk[::-1]) == DATA[:5000]


@pytest.mark.parametrize("size", [0, 100, 5000, 500_000, 1_200_000])
@pytest.mark.parametrize("rate", [0, 0.001])
def test_joined_streams_even_of_one_file(size, rate):
    files = [DATA[:size], DATA[:size], DATA[:size][::-1], DATA[:size]]
    assert vtstream.decode(noisy(b"".join(map(vtstream.encode, files)), rate)) == b"".join(files)


def test_joined_streams_with_different_parameters():
    kinds = [
        {},
        {"n": 100},
        {"q": 2},
        {"q": 37},
        {"q": 8, "format": "packed"},
        {"format": "packed"},
        {"format": "raw"},
        {"parity": 0},
    ]
    chance = random.Random(0)
    for _ in range(40):
        files = [chance.randbytes(chance.choice([0, 30, 2000, 60_000])) for _ in range(5)]
        joined = b"".join(vtstream.encode(file, **chance.choice(kinds)) for file in files)
        assert outcome(joined, chance.choice([None, 777, 50_000]))[0] == b"".join(files)


@pytest.mark.parametrize("size", [3000, 500_000])
def test_a_ruined_stream_among_good_ones_is_a_loss(size):
    good, other = vtstream.encode(DATA[:size]), vtstream.encode(DATA[-size:])
    for ruined in (other[: len(other) // 2], other[len(other) // 2 :], noisy(other, 0.04)):
        for joined in (good + ruined, ruined + good, good + ruined + good):
            with pytest.raises(vtstream.DataLossError):
                vtstream.decode(joined)


def test_groups_of_two_streams_do_not_join_up():
    other = vtstream.encode(random_bytes(len(DATA), 1))
    output, report = outcome(STREAM[:GROUP_SYMBOLS] + other[GROUP_SYMBOLS:])
    assert output == DATA[:FIRST_GROUP_BYTES] and not report.ok


@pytest.mark.parametrize("kept", [GROUP_SYMBOLS, GROUP_SYMBOLS + 50_000])
def test_a_lost_end_leaves_a_verified_prefix(kept):
    with pytest.raises(
        vtstream.DataLossError, match=f"bytes from {FIRST_GROUP_BYTES:,} on are lost.*complete copy"
    ) as loss:
        vtstream.decode(STREAM[:kept])
    assert loss.value.partial == DATA[:FIRST_GROUP_BYTES] and loss.value.report.truncated


def test_a_stream_cut_within_its_first_frame_is_lost():
    with pytest.raises(vtstream.DataLossError, match="from 0 on"):
        vtstream.decode(STREAM[:100])


@pytest.mark.parametrize("rate", [0.008, 0.015])
def test_the_suggested_error_rate_is_enough(rate):
    with pytest.raises(vtstream.DataLossError) as loss:
        vtstream.decode(noisy(vtstream.encode(DATA[:60_000]), rate), max_edits=2)
    suggested = float(re.search(r"--error-rate ([\d.]+)", str(loss.value))[1])
    assert rate <= suggested <= 2 * rate
    assert vtstream.decode(noisy(vtstream.encode(DATA[:60_000], error_rate=suggested), rate)) == DATA[:60_000]


@pytest.mark.parametrize("rate", [0.03, 0.08])
def test_noise_that_leaves_no_frame_is_still_a_lost_stream(rate):
    with pytest.raises(vtstream.DataLossError):
        vtstream.decode(noisy(vtstream.encode(DATA[:20_000]), rate))


@pytest.mark.parametrize(
    "junk",
    [b"", b"\n", b"hello", random_bytes(3 * 10**6), random_bases(3 * 10**6), (b"T" * 99 + MARKER) * 999],
    ids=len,
)
def test_input_without_a_stream(junk):
    with pytest.raises(vtstream.NoStreamError):
        vtstream.decode(junk)


def test_reading_to_the_end_reports_every_loss():
    damaged = spoiled(spoiled(STREAM, "delete", 4 * 10**6, 5 * 10**5), "overwrite", 10**5, 5 * 10**5)
    output, report = outcome(damaged, read_to_end=True)
    assert output == b"" and [start for start, _ in report.lost_ranges] == [0, 2 * FIRST_GROUP_BYTES]


@pytest.mark.parametrize("slots", [[0], [7, 8, 900, 2000, 4095]])
def test_wrong_frames_with_valid_checks_are_outvoted(slots):
    stream = bytearray(STREAM)
    for slot in slots:
        start = len(MARKER) + slot * DEFAULT.pitch
        stream[start : start + DEFAULT.pitch] = forged_frames(
            GroupKey(False, 0, 4096).label(slot), random_bytes(DEFAULT.width)
        )
    assert vtstream.decode(noisy(bytes(stream), 0.0005)) == DATA


def test_one_spare_row_is_enough_against_a_wrong_frame_in_a_small_group():
    stream = vtstream.encode(DATA[:500], parity=0.1)
    wrong = forged_frames(GroupKey(True, 0, 6).label(0), bytes(DEFAULT.width))
    assert vtstream.decode(MARKER + wrong + stream[len(MARKER + wrong) :]) == DATA[:500]


def test_a_last_frame_that_only_the_search_finds_is_no_loss():
    data = random_bytes(30_000) * 4
    assert (
        vtstream.decode(noisy(vtstream.encode(data, error_rate=0.05, parity=0.1, format_version=2), 0.05))
        == data
    )


def test_a_newer_version_is_named():
    body = bytes(seal([b"x"], DEFAULT.width, 0, 0, True, bytes(8)).rows[:-17]) + b"\x04"
    with pytest.raises(vtstream.UnsupportedStreamError, match=r"version 4.*newer"):
        vtstream.decode(MARKER + forged_frames(0, body + xxh3_128_digest(body)))


def test_a_group_beyond_the_limit_is_refused():
    layout, _ = Settings(n=4096, parity=0).stream_layout()
    with pytest.raises(vtstream.UnsupportedStreamError, match="limit"):
        vtstream.decode(
            MARKER + forged_frames(GroupKey(False, 0, 4096).label(0), bytes(2 * layout.width), layout)
        )


def test_megabytes_of_white_space_inside_a_stream():
    stream = vtstream.encode(DATA[:50_000])
    assert vtstream.decode(stream[:99_999] + b" " * 2**26 + stream[99_999:]) == DATA[:50_000]


def test_a_binary_stream_after_a_text_one_and_padding():
    joined = vtstream.encode(b"text, ") + bytes(10**6) + vtstream.encode(b"raw", format="raw") + bytes(10**6)
    assert vtstream.decode(joined) == b"text, raw"


@pytest.mark.parametrize("size", [0, 100, 3000])
@pytest.mark.sweep(2)
def test_junk_longer_than_the_stream_inserted_anywhere(size):
    stream = vtstream.encode(DATA[:size])
    for start in some_of(range(0, len(stream), len(stream) // 23), 7):
        for length in (20_000, 200_000):
            assert vtstream.decode(spoiled(stream, "insert", start, length)) == DATA[:size]


@pytest.mark.parametrize("size", [100, 5000, 500_000, 1_200_000])
def test_a_repeat_of_nearly_all_is_never_taken_for_a_second_copy(size):
    stream = vtstream.encode(DATA[:size])
    for first, last in ((0, 0.93), (0.04, 0.97), (0.07, 1), (0, 0.8), (0.2, 1)):
        start = int(first * len(stream))
        assert outcome(spoiled(stream, "repeat", start, int(last * len(stream)) - start))[0] == DATA[:size]


def test_a_long_stream_joined_to_itself_survives_a_cut_at_the_seam():
    assert vtstream.decode(STREAM[:-10_000] + STREAM[10_000:]) == DATA * 2


def test_a_loss_of_unknown_size_before_another_is_worded_as_such():
    cut = STREAM[:GROUP_SYMBOLS]
    with pytest.raises(
        vtstream.DataLossError, match=f"bytes of unknown number at {FIRST_GROUP_BYTES:,}, from"
    ):
        vtstream.decode(cut + vtstream.encode(DATA[::-1])[:GROUP_SYMBOLS], salvage=True)


def test_lost_frames_where_data_ends_and_parity_begins_do_not_interrupt_reading(monkeypatch):
    """The last data frame tells how much parity follows, so without it the gap's size has to be guessed."""
    readings, begin = [], StreamFollower.begin
    monkeypatch.setattr(StreamFollower, "begin", lambda *arguments: readings.append(begin(*arguments)))
    stream = vtstream.encode(data := DATA * 2)
    start = GROUP_SYMBOLS + 4095 * DEFAULT.pitch + 20
    assert vtstream.decode(noisy(spoiled(stream, "overwrite", start, 2 * DEFAULT.pitch - 40), 0.001)) == data
    assert len(readings) == 1


LONE = (
    {"n": 600, "error_rate": 0.01, "format_version": 2},
    {"n": 1024, "error_rate": 0.01, "format_version": 3},
)


@pytest.mark.parametrize("layout", LONE, ids=["running checks", "soft"])
@pytest.mark.parametrize(("q", "format"), [(2, "text"), (4, "text"), (4, "raw"), (16, "raw")])
def test_a_lone_frame_is_found_whole_and_with_either_marker_hit(layout, q, format):
    stream = vtstream.encode(b"few", q=q, format=format, parity=0, **layout)
    stream = stream.rstrip(b"\n") if format == "text" else stream
    assert vtstream.decode(stream) == b"few"
    frame = Settings(q=q, parity=0, **layout).stream_layout()[0]
    last_marker = len(stream) - (frame.pitch - frame.n)
    for place in (last_marker - frame.pitch + 2, last_marker - frame.n - 2, last_marker + 2):
        assert vtstream.decode(stream[:place] + stream[place + 1 :]) == b"few"


@pytest.mark.parametrize("place", [-614, -609])
def test_a_lone_frame_of_bits_with_few_checks_survives_an_edit_near_its_start(place):
    stream = bytearray(vtstream.encode(b"few", q=2, n=600, error_rate=0.005, format_version=2, parity=0))
    stream[place - 1] ^= 1  # The last byte is the line's end.
    assert vtstream.decode(stream) == b"few"
