"""Format version 1, frozen. The files in golden/ are never made again."""

from pathlib import Path

import pytest

import vtstream
from tests.helpers import ROOT, random_bytes
from tests.oracles import reference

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
    encoder, data = vtstream.Encoder(format=format, q=q, n=n, parity=0.5), random_bytes(300)
    stream = encoder.feed(data[:100]) + encoder.flush() + encoder.feed(data[100:]) + encoder.finish()
    assert reference.decode_stream(stream, format, q, n) == data


@pytest.mark.parametrize("length", [80, 129, 150, 300])
def test_todays_pools_follow_the_specification(length):
    assert (
        reference.decode_pool(vtstream.encode(DATA[:300], format="fasta", oligo_length=length)) == DATA[:300]
    )


def test_the_damaged_sample():
    assert (
        vtstream.decode((ROOT / "samples/damaged.txt").read_bytes())
        == (ROOT / "samples/text.txt").read_bytes()
    )
