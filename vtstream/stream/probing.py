"""Finding a version 2 stream from one whole marker and the damaged frame behind it."""

from collections.abc import Iterator

from vtstream.errors import ParameterError
from vtstream.formats.alphabet import Alphabet
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames, payload_size
from vtstream.frame._scan import scan
from vtstream.frame.codecs import codec_for
from vtstream.frame.layout import MAX_N, marker_for

SAMPLE = 48
"""Symbols after a marker that tell q, and tell one marker from another."""
LONE_TRIES = 8
REMEMBERED = 4096
FRAME_REACH = 2 * MAX_N + 128


class Prober:
    """A search looks at the same input many times, so this remembers the markers that led nowhere."""

    def __init__(self) -> None:
        self._fruitless: set[bytes] = set()

    def worth_trying(self, symbols: memoryview, places: list[int]) -> Iterator[int]:
        """Long junk has markers by chance, but hardly two together, as every stream has."""
        for index, place in enumerate(places):
            neighbours = places[max(0, index - 1) : index + 2]
            is_alone = sum(abs(other - place) < FRAME_REACH for other in neighbours) < 2
            is_known = bytes(symbols[place : place + 2 * SAMPLE]) in self._fruitless
            if not (is_known or (is_alone and len(self._fruitless) >= LONE_TRIES)):
                yield place

    def give_up(self, symbols: memoryview, place: int) -> None:
        if len(self._fruitless) >= REMEMBERED:
            self._fruitless.clear()
        self._fruitless.add(bytes(symbols[place : place + 2 * SAMPLE]))


def likely_alphabet(reading: Alphabet, sample: memoryview) -> Alphabet | None:
    """For a reading that stands for many q: about half of the symbols lie in the upper half of theirs."""
    for bits in range(reading.q.bit_length() - 1, 0, -1):
        if 4 * sum(symbol >> (bits - 1) == 1 for symbol in sample) >= len(sample):
            return reading.narrowed(1 << bits)
    return None


def frames_behind(symbols: bytes, q: int) -> tuple[Codec, Frames] | bool:
    """What the marker at the start leads to; or else whether more symbols could still make it a frame."""
    from vtstream.repair._probe import probe

    found = probe(symbols[len(marker_for(q, 2)) :], q, 0, 1)
    if not (found and found[0]):
        return found is not None
    try:
        codec = codec_for(found[0], q, found[1])
    except ParameterError:
        return False
    if not payload_size(codec.message_bytes):
        return False
    frames = frames_in(symbols, codec, codec.n)
    return (codec, frames) if frames.count else len(symbols) < 2 * codec.n


def frames_in(symbols: bytes, codec: Codec, stop: int | None = None) -> Frames:
    """Those of a known codec that need no long search. In version 2, only those that begin before `stop`."""
    if codec.version == 1:
        return scan(codec, symbols, 0, 0, True)[0]
    from vtstream.repair._placing import BlockScan
    from vtstream.repair.running_checks import quick_budget

    return BlockScan(codec, 0, stop or len(symbols), 2 * quick_budget(codec)).scan(symbols, True)


def frames_under(alphabet: Alphabet, text: bytes, codec: Codec) -> Frames:
    return frames_in(bytes(alphabet.read(text, mark_strays=codec.version > 1)), codec)
