"""The code of a version 3 frame, written from docs/format.md. It imports nothing from vtstream."""

from pathlib import Path

from tests.oracles import paper
from tests.oracles.reference import STEP, bits_of, bytes_of, carried, lg, mix

MIXTURES = Path(__file__).parents[2] / "vtstream/schemes/soft/mixtures.tsv"
LENGTHS = {
    2: [(32, 16), (48, 24), (64, 32)],
    4: [(16, 8), (24, 12), (40, 24)],
    8: [(12, 4), (14, 6), (20, 10)],
}


class Generator:
    def __init__(self, use, n, q, r):
        self.state = mix(use * 2**48 + n * 2**32 + q * 2**16 + r)

    def below(self, limit):
        self.state += STEP
        return (mix(self.state) >> 32) * limit // 2**32

    def shuffle(self, items):
        for i in range(len(items) - 1, 0, -1):
            j = self.below(i + 1)
            items[i], items[j] = items[j], items[i]


def is_picked(i, b, a):
    return (i + 1) * b // a > i * b // a


class SoftCode:
    def __init__(self, n, q, r):
        self.q, names, draws = q, Generator(0, n, q, r), Generator(1, n, q, r)
        sync, name = LENGTHS[min(q, 8)][(r >= 48) + (r >= 128)]
        self.marker = bytes(
            [*map(int, bits_of(0xE59A3C7684D1F25B, 64)[:sync]), *(names.below(q) for _ in range(name))]
        )
        rows = [tuple(map(int, line.split())) for line in MIXTURES.read_text().splitlines()[1:]]
        pilots, light_checks, light_degree, heavy_bits, heavy_degree = max(
            row for row in rows if row[0] <= q and row[1] <= r
        )[2:]
        free = len(carried(bytes([1]) * n, q)[2]) * lg(q)
        k = free * (256 - r) // 2048 * 8
        self.pilots = {
            i: draws.below(2) for i in range(free) if is_picked(i, (free - k) * pilots // 256, free)
        }
        places = [i for i in range(free) if i not in self.pilots]
        draws.shuffle(places)
        self.message_places, self.parity_places = places[:k], places[k:]
        edges = [bit for bit in range(k) for _ in range(heavy_degree if bit < k * heavy_bits // 256 else 3)]
        m = len(self.parity_places)
        light = m * light_checks // 256
        left, offers, j = len(edges) - light * (light_degree - 2), [], 0
        for check in range(m):
            if is_picked(check, light, m):
                offers += [check] * (light_degree - 2)
            else:
                offers += [check] * (left * (j + 1) // (m - light) - left * j // (m - light))
                j += 1
        draws.shuffle(offers)
        self.checks, joined, near = [[] for _ in range(m)], [[] for _ in range(k)], set()
        for e, bit in enumerate(edges):
            near = near if joined[bit] else set()
            other = next((at for at in range(e, min(e + 16, len(edges))) if offers[at] not in near), e)
            offers[e], offers[other] = offers[other], offers[e]
            check = offers[e]
            near |= {
                check - 1,
                check,
                check + 1,
                *(each for member in self.checks[check] for each in joined[member]),
            }
            self.checks[check].append(bit)
            joined[bit].append(check)

    def message_of(self, word):
        assert paper.syndrome(word, self.q) == (0, 0)
        _, side_bits, free = carried(word, self.q)
        bits = [int(bit) for symbol in free for bit in bits_of(symbol, lg(self.q))]
        assert "1" not in side_bits and all(bits[i] == value for i, value in self.pilots.items())
        message_bits, parity = [bits[i] for i in self.message_places], 0
        for members, place in zip(self.checks, self.parity_places, strict=True):
            parity ^= sum(message_bits[bit] for bit in members) % 2
            assert bits[place] == parity
        whole = bytes_of("".join(map(str, message_bits)))
        message = whole[:-4]
        total = sum(
            mix(int.from_bytes(message[s : s + 8]) + (s + 1) * STEP) for s in range(0, len(message), 8)
        )
        assert total % 2**64 >> 32 == int.from_bytes(whole[-4:])
        return message
