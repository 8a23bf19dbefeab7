"""Several captures of one stream, and its pieces in any order."""

import gzip
import random

import pytest

import vtstream
from tests.helpers import noisy, outcome, random_bytes, reverse_complement, shell, write_files
from vtstream.formats.alphabet import Alphabet

DATA = random_bytes(100_000)
STREAM = vtstream.encode(DATA, wrap=80)


def pages(stream, size=60, overlap=0):
    lines = stream.splitlines(keepends=True)
    return [b"".join(lines[start : start + size + overlap]) for start in range(0, len(lines), size)]


def shuffled(items):
    return random.Random(0).sample(items, len(items))


def merged(*inputs, **settings):
    return vtstream.decode(inputs, merge=True, **settings)


def flushed(lines, **settings):
    encoder = vtstream.Encoder(**settings)
    return b"".join(encoder.feed(line) + encoder.flush() for line in lines) + encoder.finish()


def test_three_captures_that_each_fail_alone(tmp_path):
    write_files(tmp_path, {name: noisy(STREAM, 0.007, seed) for seed, name in enumerate("abc")})
    for name in "abc":
        shell(f"vtstream decode {name}", tmp_path, status=1)
    assert shell("vtstream decode --merge a b c", tmp_path).stdout == DATA


def test_good_captures_give_the_file_once():
    assert merged(STREAM, gzip.compress(STREAM), reverse_complement(STREAM)) == DATA
    assert "--merge" in outcome(STREAM * 2)[1].warnings[0]


@pytest.mark.parametrize("rate", [0.02, 0.3])
def test_a_hopeless_capture_does_no_harm(rate):
    good, hopeless = noisy(STREAM, 0.0015), noisy(STREAM, rate)
    assert merged(good, hopeless) == merged(hopeless, good) == DATA


@pytest.mark.parametrize("order", [shuffled, lambda items: items[::-1]], ids=["shuffled", "reversed"])
@pytest.mark.parametrize(("size", "overlap"), [(60, 0), (20, 0), (30, 2), (60, 45)])
def test_pages_in_any_order(order, size, overlap):
    pieces = order(pages(STREAM, size, overlap))
    assert merged(*pieces) == merged(b"".join(pieces)) == DATA


def test_pages_through_the_command(tmp_path):
    write_files(tmp_path, {"s.txt": STREAM})
    script = "mkdir d; split -l 60 s.txt d/; vtstream decode --merge $(ls -r d/*); vtstream decode --merge d"
    assert shell(script, tmp_path).stdout == DATA * 2
    assert b"--merge" in shell("cat $(ls -r d/*) | vtstream decode", tmp_path, status=1).stderr


@pytest.mark.parametrize(
    ("settings", "rate"), [({"error_rate": 0.03}, 0.02), ({"error_rate": 0.02, "q": 32}, 0.01), ({}, 0.001)]
)
def test_noisy_pages(settings, rate):
    data, alphabet = DATA[:10_000], Alphabet("text", settings.get("q", 4))
    sent = pages(vtstream.encode(data, wrap=80, **settings))
    received = [
        b"".join(noisy(line, rate, 1000 * page + row, alphabet) for row, line in enumerate(each.splitlines()))
        for page, each in enumerate(sent)
    ]
    assert merged(*shuffled(received)) == merged(b"".join(shuffled(received))) == data


def test_pieces_of_several_groups_cut_anywhere():
    data = random_bytes(1_500_000)
    stream = vtstream.encode(data, format="packed")
    assert merged(*shuffled([stream[start : start + 7001] for start in range(0, len(stream), 7001)])) == data


def test_captures_of_more_groups_than_labels_can_number():
    lines = [random_bytes(size, seed) for seed, size in enumerate([20, 20, 3000, 5] * 50)]
    stream = flushed(lines)
    tenth = len(stream) // 10
    spoiled = [stream[:cut] + stream[cut + 20_000 :] for cut in (3 * tenth, 7 * tenth)]
    assert merged(*spoiled) == b"".join(lines)
    assert merged(*(stream[at : at + 9000] for at in range(0, len(stream), 8000))) == b"".join(lines)


def test_a_transfer_that_was_broken_off_and_sent_again():
    received = STREAM[: len(STREAM) * 19 // 20][5000:] + noisy(STREAM, 0.007)[: len(STREAM) // 2]
    assert merged(received) == DATA
    with pytest.raises(vtstream.DataLossError, match="--merge"):
        vtstream.decode(noisy(STREAM, 0.01) + STREAM)


@pytest.mark.parametrize(
    "other",
    [
        vtstream.encode(random_bytes(100_000, 1), wrap=80),
        vtstream.encode(DATA[:-1] + b"x", wrap=80),
        vtstream.encode(DATA[:999], wrap=80),
        vtstream.encode(DATA, wrap=80, error_rate=0.01),
    ],
    ids=["same size", "one byte differs", "shorter", "other layout"],
)
def test_different_streams_are_refused(other):
    ours, last = pages(STREAM), pages(other)[-2:]
    for inputs in ([STREAM, other], [other, STREAM], [*ours, *last], [*last, *ours[:-2]]):
        with pytest.raises(vtstream.ParameterError, match="different streams"):
            merged(*inputs)


def test_groups_of_different_streams_are_not_joined():
    one, other = (vtstream.Encoder(n=200) for _ in range(2))
    start = one.feed(b"start") + one.flush()
    other.feed(b"START"), other.flush()
    with pytest.raises(vtstream.ParameterError, match="different streams"):
        merged(start, other.feed(b"end") + other.finish())


def test_missing_pages_are_a_loss():
    with pytest.raises(vtstream.DataLossError, match="add the pieces") as loss:
        merged(*shuffled(pages(STREAM)[40:]), salvage=True)
    assert loss.value.partial[50_000:] == DATA[50_000:]


def test_other_input_is_named():
    with pytest.raises(vtstream.ParameterError, match="need no --merge"):
        merged(STREAM, vtstream.encode(b"data", format="fasta"))
    with pytest.raises(vtstream.NoStreamError, match="input 1 is a PDF"):
        merged(b"%PDF-1.7")


def test_pieces_may_be_fed():
    assert outcome(b"".join(shuffled(pages(STREAM))), 10_000, merge=True)[0] == DATA
