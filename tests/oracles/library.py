"""A reader of clean libraries, written from docs/format.md alone."""

import io

import xxhash

from tests.oracles.reference import (
    bytes_of,
    data_of,
    fields,
    label_and_payload,
    message_bits,
    opened,
    symbols_of,
)

CATALOGUE_PRIMERS = ("AGTTCTGGATAGGAGGCATT", "ACTCGACACATGTACGAACT")


def listings_and_rest(data):
    file = io.BytesIO(data)

    def number(size):
        return int.from_bytes(file.read(size))

    def entry():
        size, digest = number(4), file.read(8)
        return file.read(number(2)), size, digest

    def listing():
        volume, count, lengths = file.read(10), number(4), file.read(2)
        return (
            volume,
            tuple(file.read(length).decode() for length in lengths),
            [entry() for _ in range(count)],
        )

    return [listing() for _ in range(number(2))], file.read()


def decode_library(fasta, strength, c):
    """Each file's name, with its bytes and its primers. All primers have 20 bases."""
    oligos = [line for line in fasta.splitlines() if not line.startswith(b">")]
    flanks = [
        (each[:20].decode(), each[:-21:-1].translate(bytes.maketrans(b"ACGT", b"TGCA")).decode())
        for each in oligos
    ]
    messages, announced = {}, set()
    for number, (oligo, pair) in enumerate(zip(oligos, flanks, strict=True)):
        word = symbols_of(oligo[20:-20], "text", 4)
        if flanks[max(number - 2, 0)] != pair or number < 2:  # Each volume opens with two announcements.
            announced.add(opened(bytes_of(message_bits(word, 4, 0x706F6F6C, 0, 32)), 3)[1][:10])
        else:
            bits = message_bits(word, 4, 0x706F6F6C, strength, c)
            messages[bytes_of(bits, c), pair] = z = -len(bits) % 8
    told = {(opened(message, 3, z)[1][:14], pair) for message, pair in messages if message[0] & 128}
    (descriptor,) = {each[:10] for each, _ in told if xxhash.xxh3_64_digest(each[:10]).startswith(each[10:])}
    volumes = {
        pair: each[:10] for each, pair in told if xxhash.xxh3_64_digest(each[:10], 4).startswith(each[10:])
    }
    version, label_bytes, s, total, k, m, tag = fields(int.from_bytes(descriptor), 8, 4, 6, 24, 13, 14, 11)
    assert (version, s, k, m, announced) == (4, 0, min(total, 4096), 0, {descriptor})
    labelled = (label_and_payload(message, label_bytes, z) for message, _ in messages if not message[0] & 128)
    rows = {label // (2 ** (8 * label_bytes - 1 - z) // total): payload for label, payload in labelled}
    assert sorted(rows) == list(range(total))

    def read(volume):
        first, data_rows, k, m = fields(int.from_bytes(volume), 24, 24, 16, 16)
        own = [rows[first + index] for index in range(data_rows + -(-data_rows // k) * m)]
        groups = [own[start : start + k + m] for start in range(0, len(own), k + m)]
        return data_of([(group[: len(group) - m], group[len(group) - m :]) for group in groups], 3)

    catalogue = read(volumes[CATALOGUE_PRIMERS])
    (listings, rest), files = listings_and_rest(catalogue), {}
    assert volumes[CATALOGUE_PRIMERS][:3] == bytes(3) and not rest
    assert tag == xxhash.xxh3_64_intdigest(catalogue) % 2**11
    for volume, pair, entries in listings:
        own, rest = listings_and_rest(read(volumes[pair]))
        assert own == [(volume, pair, entries)] and volume == volumes[pair]
        for name, size, digest in entries:
            files[name], rest = (rest[:size], pair), rest[size:]
            assert xxhash.xxh3_64_digest(files[name][0]) == digest
        assert not rest
    return files
