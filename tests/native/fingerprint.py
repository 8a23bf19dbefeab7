"""Prints which routines are in use, and then a digest of what each kind of them gives."""

import hashlib
import random

import vtstream
from tests.helpers import noisy, outcome, random_bytes
from vtstream.formats import _symbols
from vtstream.formats._likelihoods import likeliest
from vtstream.formats.alphabet import Alphabet
from vtstream.frame._frames import payload_size, write_frames
from vtstream.frame.layout import FrameKind
from vtstream.group._parity import make_parity
from vtstream.schemes.scheme import frames_on
from vtstream.schemes.soft._walk import SoftScan
from vtstream.schemes.table import codec_for
from vtstream.stream.combining.consensus import Consensus
from vtstream.stream.combining.strands import Strand

chance = random.Random(0)


def packing():
    for width in range(1, 9):
        for size in [*range(70), 300, 999]:
            symbols = _symbols.unpack(chance.randbytes(size), width)
            yield bytes(symbols), bytes(_symbols.pack(symbols, width))


def letters():
    for q in (2, 4, 10, 11, 16, 17, 32, 33, 36):
        alphabet = Alphabet("text", q)
        text = bytearray(alphabet.spell(memoryview(bytearray(chance.choices(range(q), k=9000)))))
        yield bytes(text), bytes(alphabet.read_exactly(text))
        yield [len(alphabet.read_exactly(text[:300] + bytes([byte]) + text[:300])) for byte in range(256)]
        for byte in [*range(256)] * 2:
            text[chance.randrange(len(text))] = byte
        yield bytes(alphabet.read(text, mark_strays=True)), bytes(alphabet.read(text.lower()))


def sums():
    for q in (2, 4, 256):
        for n in [*range(8, 70), 353, 704, 705, 706, 4096, 65536]:
            code = vtstream.VTCode(n, q)
            yield code.syndrome(bytes(chance.choices(range(q), k=n))), code.syndrome(bytes([q - 1]) * n)


def parity():
    for width in (2, 30, 32, 92, 1000):
        yield bytes(make_parity(chance.randbytes(37 * width), width, 11))


def streams():
    data = random_bytes(10_000)
    for format, q in [*(("text", q) for q in (2, 3, 4, 36)), ("packed", 2), ("packed", 4), ("raw", 255)]:
        stream = noisy(vtstream.encode(data, format=format, q=q), 0.0015, 0, Alphabet(format, q))
        yield stream, outcome(stream)
    stream = noisy(vtstream.encode(data, error_rate=0.02), 0.02)
    yield stream, outcome(stream), vtstream.encode(data, format="fasta")


def soft_frames():
    """Near their limit, where any difference in rounding would change the turns or the edits counted."""
    for q, strength, rate in ((4, 76, 0.055), (4, 180, 0.24), (2, 60, 0.018), (32, 80, 0.11)):
        codec = codec_for(FrameKind(3, 1024, q, strength))
        symbols = bytearray(12 * (1024 + codec.marker_length))
        write_frames(codec, 0, random_bytes(12 * payload_size(codec.message_bytes)), False, symbols)
        received = noisy(codec.marker_symbols + symbols, rate, 0, Alphabet("raw", q))
        frames = frames_on(scan := SoftScan(codec, 0, len(received)), codec, received)
        yield list(frames), frames.edits, scan.turns
        copies = [
            noisy(codec.marker_symbols + symbols, min(1.5 * rate, 0.2), seed, Alphabet("raw", q))
            for seed in (1, 2)
        ]
        likelihoods = b"".join(next(Consensus([Strand(q, each) for each in copies], q).walks()))
        received = likeliest(likelihoods, q, 0)
        frames = frames_on(scan := SoftScan(codec, 0, len(received)), codec, received, likelihoods)
        yield likelihoods, list(frames), frames.edits, scan.turns


if __name__ == "__main__":
    print(*_symbols.routines_in_use())
    for kind in (packing, letters, sums, parity, streams, soft_frames):
        print(kind.__name__, hashlib.sha256(repr(list(kind())).encode()).hexdigest())
