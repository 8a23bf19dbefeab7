"""Whatever is recognisably ours is decoded, or the status is not 0."""

import json
import random
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vtstream
from tests.helpers import (
    COMPRESS,
    DEFAULT,
    noisy,
    oligos_of,
    outcome,
    piped,
    random_bytes,
    sequenced,
    shell,
    write_files,
)

A, B = random_bytes(20_000, 1), random_bytes(20_000, 2)
A_TXT, B_TXT = vtstream.encode(A), vtstream.encode(B)
POOL = vtstream.encode(random_bytes(60_000), format="fasta")
FILES = {"a.txt": A_TXT, "b.txt": B_TXT, "p.fa": POOL, "junk[1].txt": b"nothing of ours\n" * 99, "empty": b""}


@pytest.fixture
def folder(tmp_path):
    return write_files(tmp_path, FILES)


@pytest.mark.parametrize("padding", [0, 4, 100_000])
@pytest.mark.parametrize("kind", COMPRESS)
def test_padding_between_members(kind, padding):
    joined = COMPRESS[kind](A_TXT) + bytes(padding) + COMPRESS[kind](B_TXT) + bytes(padding)
    assert shell("vtstream decode", input=joined).stdout == A + B


@pytest.mark.parametrize("format", ["text", "packed"])
@pytest.mark.parametrize("kind", COMPRESS)
def test_plain_and_compressed_streams_joined_in_any_order(kind, format):
    a, b = (vtstream.encode(data, format=format) for data in (A, B))
    packed = COMPRESS[kind](b)
    for joined, data in [(a + packed, A + B), (packed + a, B + A), (a + packed + a, A + B + A)]:
        assert vtstream.decode(joined) == outcome(joined, 777)[0] == data
    assert vtstream.decode(COMPRESS["gz"](a + packed)) == A + B


@pytest.mark.parametrize("kind", COMPRESS)
def test_a_damaged_second_member_is_never_taken_for_junk(kind):
    first, second = COMPRESS[kind](A_TXT), COMPRESS[kind](B_TXT)
    flipped = [
        second[:at] + bytes([second[at] ^ 85]) + second[at + 1 :] for at in (0, 1, 20, 999, -2 % len(second))
    ]
    for damaged in [*flipped, bytes(20) + second[20:], second[:3], second[:50], second[:-1]]:
        with pytest.raises(OSError, match=r"damaged|cut short"):
            vtstream.decode(first + damaged)
    for damaged in (flipped[3], second[:3], second[:5], second[:50]):
        with pytest.raises(OSError, match=r"damaged|cut short"):
            vtstream.decode(A_TXT + damaged)


def test_a_member_that_a_binary_stream_holds_by_chance_is_only_damage():
    stream = vtstream.encode(A, q=256)
    assert vtstream.decode(stream[:9000] + b"\x28\xb5\x2f\xfd" + stream[9004:]) == A


@pytest.mark.parametrize(
    "other", [COMPRESS["gz"](vtstream.encode(b"x")), vtstream.encode(b"x", n=100)], ids=len
)
def test_a_stream_inside_another_is_not_taken_for_junk(other):
    cut = 100 * DEFAULT.pitch + 50
    with pytest.raises(vtstream.DataLossError):
        vtstream.decode(A_TXT[:cut] + other + A_TXT[cut:])


@pytest.mark.parametrize("command", ["vtstream decode {} {}", "cat {} {} | vtstream decode"])
@pytest.mark.parametrize("order", list(permutations(["p.fa", "a.txt"])))
def test_a_pool_and_a_stream_are_refused_in_either_order(folder, command, order):
    assert b"both a stream and a pool" in shell(command.format(*order), folder, status=2).stderr


@pytest.mark.parametrize(
    "reads", [POOL, sequenced(POOL, fastq=True), b"\n".join(oligos_of(POOL)) + b"\n"], ids=len
)
@pytest.mark.parametrize(
    "settings", [{}, {"wrap": 80}, {"q": 16, "wrap": 60}, {"q": 256}, {"format": "packed"}, {"parity": 0}]
)
@pytest.mark.sweep(4)
def test_even_a_tiny_stream_among_reads_is_noticed(reads, settings):
    stream = vtstream.encode(b"tiny", **settings)
    for joined in (
        reads + stream,
        reads + stream + reads,
        reads + COMPRESS["xz"](stream),
        reads + b">s\n" + stream,
    ):
        with pytest.raises(vtstream.ParameterError, match="both"):
            vtstream.decode(joined)


@pytest.mark.parametrize("order", [1, -1])
def test_a_pool_beside_an_unreadable_stream_or_another_pool_is_refused_in_either_order(order):
    with pytest.raises(vtstream.ParameterError, match="both"):
        piped(*[POOL, noisy(A_TXT, 0.05)][::order])
    for length in (150, 120):
        with pytest.raises(vtstream.ParameterError, match="2 different files"):
            piped(*[POOL, vtstream.encode(b"small", format="fasta", oligo_length=length)][::order])


@pytest.mark.parametrize("useful", ["a.txt", "p.fa"])
def test_a_named_input_that_gave_nothing_gets_a_warning(folder, useful):
    for order in permutations([useful, "junk[1].txt", "empty"]):
        lines = shell(f"vtstream decode {' '.join(map(repr, order))}", folder).stderr.decode().splitlines()
        named = [line.split("warning: ")[1].split(" gave nothing")[0] for line in lines[:-1]]
        assert named == [name for name in order if name != useful]


def test_inputs_that_were_of_use_get_no_warning():
    for cut in (100, 50_000, len(A_TXT) - 2000):
        output, report = piped(A_TXT[:cut], A_TXT[cut:], vtstream.encode(b"x", n=60, parity=0))
        assert (output, report.warnings) == (A + b"x", [])
    assert piped(POOL, sequenced(POOL[:9000], 0.025))[1].warnings == []


def test_an_identical_stream_repeats_with_a_warning(folder):
    result = shell("vtstream decode a.txt a.txt", folder)
    assert result.stdout == A + A and b"warning: an identical stream repeats" in result.stderr
    assert b"warning" not in shell("vtstream decode a.txt b.txt", folder).stderr


def test_valid_frames_that_were_overruled_are_counted(tmp_path):
    old, new = A[:1000], b"changed" + A[7:1000]
    old_stream, new_stream = (vtstream.encode(data, n=DEFAULT.n) for data in (old, new))
    cut = int(0.4 * len(old_stream))
    result = shell("vtstream decode --report r.json", tmp_path, new_stream[:cut] + old_stream[cut:])
    report = json.loads((tmp_path / "r.json").read_text())
    assert result.stdout == old and b"warning: 1 valid frame(s) were overruled" in result.stderr
    assert (report["overruled_frames"], report["frames"]["rebuilt"]) == (1, 1)


def test_oligos_that_were_outvoted_are_counted():
    other = oligos_of(vtstream.encode(random_bytes(60_000, 1), format="fasta"))[2:7]
    output, report = piped(POOL, POOL, b"\n".join(other))
    assert output == random_bytes(60_000) and report.overruled_frames == 5


@pytest.mark.parametrize("error", [OSError("the disk is gone"), KeyboardInterrupt()])
def test_an_interrupted_decoder_never_succeeds(error):
    def pieces():
        yield A_TXT
        raise error

    decoder = vtstream.Decoder()
    with pytest.raises(type(error)):
        list(decoder.pipe(pieces()))
    with pytest.raises((OSError, vtstream.ParameterError)):
        decoder.finish()
    assert not decoder.report.ok


LAYOUTS = [{}, {"wrap": 70}, {"n": 100}, {"q": 2}, {"format": "packed"}, {"q": 256}, {"error_rate": 0.02}]


@settings(max_examples=3 * settings().max_examples)
@given(st.integers(0, 2**32))
def test_joined_compressed_padded_and_cut_inputs_are_whole_or_refused(seed):
    chance = random.Random(seed)
    datas = [chance.randbytes(chance.choice([1, 300, 5000])) for _ in range(chance.randint(2, 4))]
    files, any_cut = [b""], False
    for data in datas:
        part = vtstream.encode(data, **chance.choice(LAYOUTS))
        least = len(part) // 2  # Of a plain stream, enough is left to be readable.
        if chance.random() < 0.6:
            compress, split = COMPRESS[chance.choice(list(COMPRESS))], chance.choice([0, least])
            part, least = (compress(part[:split]) if split else b"") + compress(part[split:]), 17
        if chance.random() < 0.2:
            part, any_cut = part[: chance.choice([least, chance.randrange(least, len(part))])], True
        files[-1] += part + bytes(chance.choice([0, 0, 4, 512]))
        files += [b""] * (chance.random() < 0.3)
    step, decoder = chance.choice([7, 1000, 10**6]), vtstream.Decoder()
    pieces = ([file[start : start + step] for start in range(0, len(file), step)] for file in files)
    try:
        output = b"".join(decoder.pipe(*pieces))
    except (vtstream.VTStreamError, OSError):
        output = None
    assert output == b"".join(datas) or (output is None and any_cut)


def test_junk_that_only_begins_like_a_member_is_junk():
    for opening in (b"\x1f\x8b\x08\x01", b"\x28\xb5\x2f\xfd"):
        assert vtstream.decode(A_TXT + b"junk" + opening + bytes(range(200, 256))) == A
