"""The formats, frozen. The files in golden/ are never made again."""

import io
import zlib
from pathlib import Path

import pytest

import vtstream
from tests.helpers import ROOT, noisy, random_bytes, sequenced
from tests.oracles import reference
from tests.oracles.library import decode_library
from tests.oracles.messages import decode_run
from tests.oracles.soft import MIXTURES, SoftCode
from vtstream.api.settings import Settings
from vtstream.formats.alphabet import Alphabet
from vtstream.schemes.messages.strengths import HIGHEST_RATES

GOLDEN = Path(__file__).parent / "golden"
DATA = (GOLDEN / "data.bin").read_bytes()


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("*.vt")), ids=lambda path: path.name)
def test_golden_streams(path):
    format, q, n = path.stem.split("-")
    stream = path.read_bytes()
    assert vtstream.decode(stream) == reference.decode_stream(stream, format, int(q[1:]), int(n[1:])) == DATA
    assert vtstream.decode(stream[:50] + stream[50 + len(stream) // 50 :]) == DATA  # so parity is read too


def test_golden_pool():
    pool = (GOLDEN / "pool.fasta").read_bytes()
    assert vtstream.decode(pool) == reference.decode_pool(pool, (20, 20)) == DATA
    assert vtstream.decode(pool[2000:]) == DATA


@pytest.mark.parametrize(
    ("format", "q", "n"),
    [("text", 4, n) for n in (58, 128, 129, 415, 4096)]
    + [("packed", 2**bits, 256) for bits in range(1, 9)]
    + [("raw", q, n) for q in (2, 3, 5, 6, 7, 10, 37, 100, 255) for n in (127, 257)],
)
def test_todays_streams_follow_the_specification(format, q, n):
    encoder, data = vtstream.Encoder(format=format, q=q, n=n, parity=0.5, format_version=1), random_bytes(300)
    stream = encoder.feed(data[:100]) + encoder.flush() + encoder.feed(data[100:]) + encoder.finish()
    assert reference.decode_stream(stream, format, q, n) == data


@pytest.mark.parametrize("length", [80, 129, 150, 300])
def test_todays_pools_follow_the_specification(length):
    assert (
        reference.decode_pool(
            vtstream.encode(DATA[:300], format="fasta", oligo_length=length, format_version=1)
        )
        == DATA[:300]
    )


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("v2/*.vt")), ids=lambda path: path.name)
def test_golden_streams_of_version_2(path):
    format, *numbers = path.stem.split("-")
    q, n, strength = (int(number[1:]) for number in numbers)
    stream = path.read_bytes()
    assert vtstream.decode(stream) == reference.decode_stream(stream, format, q, n, strength) == DATA
    assert vtstream.decode(noisy(stream[len(stream) // 50 :], 0.002, 0, Alphabet(format, q))) == DATA


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("v2/*.fasta")), ids=lambda path: path.name)
def test_golden_pools_of_version_2(path):
    _, primer_length, strength = path.stem.split("-")
    pool, primers = path.read_bytes(), (int(primer_length[1:]),) * 2
    assert vtstream.decode(pool) == reference.decode_pool(pool, primers, int(strength[1:]), 2) == DATA
    assert vtstream.decode(sequenced(pool[2000:], 0.01, reverse=0.5)) == DATA


@pytest.mark.parametrize(
    ("q", "n", "rate"),
    [(4, n, 0.02) for n in (127, 128, 129, 130, 131, 1000)]
    + [(4, 4096, 0.001), (4, 300, 0.15), (2, 255, 0.01), (2, 256, 0.01), (2, 700, 0.08)]
    + [(2**bits, 100, 0.05) for bits in range(3, 9)],
)
def test_todays_streams_of_version_2_follow_the_specification(q, n, rate):
    settings = {"format": "raw", "q": q, "n": n, "parity": 0.5, "error_rate": rate, "format_version": 2}
    encoder, data = vtstream.Encoder(**settings), random_bytes(300)
    stream = encoder.feed(data[:100]) + encoder.flush() + encoder.feed(data[100:]) + encoder.finish()
    strength = Settings(**settings).forecast(300).strength
    assert reference.decode_stream(stream, "raw", q, n, strength) == vtstream.decode(stream) == data


@pytest.mark.parametrize(("length", "rate"), [(80, 0.01), (128, 0.03), (150, 0.1), (257, 0.05), (300, 0.15)])
def test_todays_pools_of_version_2_follow_the_specification(length, rate):
    settings = {"format": "fasta", "oligo_length": length, "error_rate": rate, "format_version": 2}
    pool, plan = vtstream.encode(DATA[:100], **settings), Settings(**settings).forecast(100)
    assert reference.decode_pool(pool, strength=plan.strength, announcements=2) == DATA[:100]
    assert len(pool) == plan.output_bytes and vtstream.decode(pool) == DATA[:100]


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("v3/*.vt")), ids=lambda path: path.name)
def test_golden_streams_of_version_3(path):
    format, *numbers = path.stem.split("-")
    q, n, strength = (int(number[1:]) for number in numbers)
    stream, code = path.read_bytes(), SoftCode(n, q, strength)
    assert vtstream.decode(stream) == reference.decode_stream(stream, format, q, n, soft=code) == DATA
    assert vtstream.decode(noisy(stream[len(stream) // 50 :], 0.005, 0, Alphabet(format, q))) == DATA


def test_the_mixtures_are_part_of_the_format():
    assert zlib.crc32(MIXTURES.read_bytes()) == 0xE7026E0E


@pytest.mark.parametrize(("q", "rate"), [(4, 0.003), (4, 0.07), (4, 0.25), (2, 0.08), (8, 0.02), (128, 0.2)])
@pytest.mark.sweep(2)
def test_todays_streams_of_version_3_follow_the_specification(q, rate):
    settings = {"format": "raw", "q": q, "parity": 0.5, "error_rate": rate, "format_version": 3}
    encoder, data, plan = (
        vtstream.Encoder(**settings),
        random_bytes(3000),
        Settings(**settings).forecast(3000),
    )
    stream = encoder.feed(data[:100]) + encoder.flush() + encoder.feed(data[100:]) + encoder.finish()
    code = SoftCode(plan.n, q, plan.strength)
    assert reference.decode_stream(stream, "raw", q, plan.n, soft=code) == vtstream.decode(stream) == data


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("v3/*.fasta")), ids=lambda path: path.name)
def test_golden_lean_pools(path):
    n, strength, check_bits = (int(number[1:]) for number in path.stem.split("-")[1:])
    pool = path.read_bytes()
    assert (
        vtstream.decode(pool)
        == reference.decode_pool(pool, (0, 0), strength, 2 * (n >= 80), check_bits)
        == DATA
    )
    assert vtstream.decode(sequenced(pool[1000:], 0.001, reverse=0.5)) == DATA


@pytest.mark.parametrize(
    ("length", "rate"),
    [*((n, 0) for n in (60, 64, 65, 81, 128, 129, 301, 350)), (100, 0.05), (257, 0.1), (350, 0.03)],
)
def test_todays_lean_pools_follow_the_specification(length, rate):
    settings = {
        "format": "fasta",
        "oligo_length": length,
        "error_rate": rate,
        "format_version": 3,
        "parity": 0.2,
    }
    settings |= {"burst_length": 2} if rate else {}
    pool, plan = vtstream.encode(DATA[:200], **settings), Settings(**settings).forecast(200)
    assert (
        reference.decode_pool(pool, (0, 0), plan.strength, 2 * (length >= 80), plan.check_bits) == DATA[:200]
    )
    assert len(pool) == plan.output_bytes and bool(plan.strength) == bool(rate)


LIBRARY = {"data.bin": DATA, "a/twice.bin": 2 * DATA, "a/b/caf\xe9.txt": b"x", "empty": b"", "folder/": b""}


def by_the_specification(library, strength, check_bits):
    return {name.decode(): data for name, (data, _) in decode_library(library, strength, check_bits).items()}


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("v4/library-*")), ids=lambda path: path.name)
def test_golden_libraries(path):
    _, strength, check_bits = (int(number[1:]) for number in path.stem.split("-")[1:])
    library = path.read_bytes()
    assert vtstream.decode_library(library) == by_the_specification(library, strength, check_bits) == LIBRARY
    assert vtstream.decode_library(sequenced(library[2000:], 0.001, reverse=0.5)) == LIBRARY


@pytest.mark.parametrize(("length", "rate"), [(100, 0), (129, 0), (200, 0.06)])
def test_todays_libraries_follow_the_specification(length, rate):
    settings = {"format": "fasta", "oligo_length": length, "error_rate": rate, "parity": 0.05}
    files = {"one": random_bytes(2100), "two/2": b"22", "two/3": b""}
    sizes = {name.encode(): len(data) for name, data in files.items()}
    settings |= {"burst_length": 2} if rate else {}
    plan = Settings.of(settings, is_library=True).library_layout(sizes, None).forecast()
    library = vtstream.encode_library(files, **settings).oligos
    assert by_the_specification(library, plan.strength, plan.check_bits) == files
    assert library.count(b">") == plan.oligos and bool(plan.strength) == bool(rate)


def test_the_damaged_sample():
    assert (
        vtstream.decode((ROOT / "samples/damaged.txt").read_bytes())
        == (ROOT / "samples/text.txt").read_bytes()
    )


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("v4/*.vt")), ids=lambda path: path.name)
def test_golden_messages(path):
    format, q, mode = path.stem.split("-")
    sent, alphabet = path.read_bytes(), Alphabet(format, int(q[1:]))
    messages = io.BytesIO(DATA).readlines() if mode == "lines" else [DATA]
    assert decode_run(sent, format, alphabet.q) == (0xDEADBEEF, messages)
    assert vtstream.decode(sent) == vtstream.decode(noisy(sent, 0.002, 0, alphabet)) == DATA


@pytest.mark.parametrize(
    ("q", "rate"),
    [(4, rate) for rate in HIGHEST_RATES.values()] + [(2, 0.066), (3, 0.001), (37, 0.03), (256, 0.09)],
)
@pytest.mark.sweep(2)
def test_todays_messages_follow_the_specification(q, rate):
    sender = vtstream.Sender(q=q, error_rate=rate, format="raw")
    messages = [b"", b"\n", random_bytes(400), *(random_bytes(size) + b"\n" for size in range(7))]
    sent = b"".join(map(sender.send, messages)) + sender.finish()
    assert decode_run(sent, "raw", q) == (sender.run, messages)
