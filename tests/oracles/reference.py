"""A slow decoder for clean input, written from docs/format.md. It imports nothing from vtstream."""

from fractions import Fraction
from functools import cache, reduce
from operator import xor

import crcmod.predefined
import xxhash

from tests.oracles import paper

STEP = 0x9E3779B97F4A7C15
BASIS = [int(text, 16) for text in "0001 ACCA 3C0E 163E C582 ED2E 914C 4012 6C98 10D8 6A72 B900 FDB8".split()]  # noqa: SIM905
crc32c = crcmod.predefined.mkCrcFun("crc-32c")


def lg(x):
    return x.bit_length() - 1


def bits_of(value, count):
    assert 0 <= value < 2**count
    return format(value, f"0{count}b")


def fields(value, *widths):
    bits, ends = bits_of(value, sum(widths)), [sum(widths[: i + 1]) for i in range(len(widths))]
    return [int(bits[end - width : end], 2) for end, width in zip(ends, widths, strict=True)]


def symbols_of(file, format, q):
    if format == "raw":
        return bytes(file)
    if format == "packed":
        bits = "".join(bits_of(byte, 8) for byte in file)
        return bytes(int(bits[i : i + lg(q)], 2) for i in range(0, len(bits) - lg(q) + 1, lg(q)))
    letters = b"ACGT" if q == 4 else b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
    return bytes(letters.index(letter) for letter in file.replace(b"\n", b""))


def carried(word, q):
    """The side symbols, their bits, and the free symbols."""
    n = len(word)
    if q == 2:
        return [], "", [word[p] for p in range(n) if (p + 1) & p]
    centres = [2**j for j in range(3, 13) if 2**j < n]
    side, bits = [], ""
    for c in centres:
        if c + 1 < n:
            r, left = word[c - 1], word[c + 1]
            side += r, left
            bits += bits_of((r - 1) * (q - 1) + left - (left >= r), lg((q - 1) ** 2))
        else:
            side.append(word[c - 1])
            bits += bits_of(word[c - 1] - 1, lg(q - 1))
    if q > 3:
        side.append(word[5])
        bits += bits_of(word[5] - (word[5] == q - 1), lg(q - 1))
    return side, bits, [word[p] for p in range(6, n) if all(abs(p - c) > 1 for c in centres)]


def is_power_of_two(number):
    return number > 0 and not number & (number - 1)


def checked_positions(n, q, strength):
    """Each position that is not reserved, with its check bits k, and whether it is free."""
    free = 0
    for p in range(n):
        if is_power_of_two(p + 1) if q == 2 else p < 5 or is_power_of_two(p):
            continue
        if q > 2 and (is_power_of_two(p - 1) or is_power_of_two(p + 1)):
            yield p, 0, False
        else:
            yield p, (free + 1) * lg(q) * strength // 64 - free * lg(q) * strength // 64, True
            free += 1


def draw(strength, p, j):
    return mix((strength * 2**32 + p * 2**8 + j) * STEP)


@cache
def term(strength, p, k, symbol, c):
    strength += 256 * (32 - c)
    total = draw(strength, p, 8) % 2 ** (c + k)
    for j in range(8):
        if symbol >> j & 1 and j >= k:
            total ^= draw(strength, p, j) % 2 ** (c + k)
        elif symbol >> j & 1:
            total ^= draw(strength, p, j) % 2**c >> k << k ^ 2**j ^ 2 ** (c + j)
    return total


@cache
def tail_start(n, q, strength, c):
    positions, basis = list(checked_positions(n, q, strength)), []

    def last_state(first, high_bits):
        state = 0
        for p, k, _ in positions[first:]:
            sums = (state ^ term(strength, p, k, high_bits << k | low, c) for low in range(2**k))
            state, high_bits = next(each for each in sums if each % 2**k == 0) >> k, 0
        return state

    index = len(positions)
    while len(basis) < c:
        index -= 1
        _, k, is_free = positions[index]
        for bit in range((lg(q) - k) * is_free):
            change = reduce(
                lambda x, y: min(x, x ^ y), basis, last_state(index, 2**bit) ^ last_state(index, 0)
            )
            basis += [change] * bool(change)
    return positions[index][0]


def bytes_of(bits, c=32):
    if c < 32:
        bits = bits[0] + "0" * (-len(bits) % 8) + bits[1:]
    return bytes(int(bits[i : i + 8], 2) for i in range(0, len(bits) - 7, 8))


def message_with_running_checks(word, q, strength, salt, c):
    state, bits, n = 0, "", len(word)
    for p, k, is_free in checked_positions(n, q, strength):
        state, failed = divmod(state ^ term(strength, p, k, word[p], c), 2**k)
        assert not failed
        if is_free and p < tail_start(n, q, strength, c):
            bits += bits_of(word[p], lg(q))[: lg(q) - k]
    assert state == (draw(strength + 256 * (32 - c), n - 1, 9) ^ salt) % 2**c
    assert q == 2 or not is_power_of_two(n) or word[-1] == 1
    return bits + carried(word, q)[1]


def message_of(word, q, salt=0, strength=0):
    return bytes_of(message_bits(word, q, salt, strength, 32))


def message_bits(word, q, salt, strength, c):
    assert paper.syndrome(word, q) == (0, 0)
    if strength:
        return message_with_running_checks(word, q, strength, salt, c)
    side, side_bits, free = carried(word, q)
    count = -(-c // lg(q))
    digits, check = free[:-count], "".join(bits_of(symbol, lg(q)) for symbol in free[-count:])
    assert check == bits_of((crc32c(bytes(side + digits)) ^ salt) % 2**c, c).ljust(len(check), "0")
    g = max((g for g in range(1, 33) if q**g <= 2**32), key=lambda g: (Fraction(lg(q**g), g), g))
    chunks = [digits[i : i + g] for i in range(0, len(digits), g)]
    bits = "".join(bits_of(reduce(lambda a, b: a * q + b, chunk), lg(q ** len(chunk))) for chunk in chunks)
    return bits + side_bits


def mix(x):
    x %= 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31


def opened(message, label_bytes, z=0):
    sent, top = int.from_bytes(message[:label_bytes]), 2 ** (8 * label_bytes - 1)
    key, rest = mix(sent), message[label_bytes:]
    words = (key ^ mix((key % 1024 + j + 1) * STEP) for j in range(len(rest) // 8 + 1))
    plain = bytes(map(xor, rest, b"".join(word.to_bytes(8, "little") for word in words)))
    return sent & top | sent * pow(STEP, -1, top) % (top >> z), plain


def label_and_payload(message, label_bytes, z=0):
    label, plain = opened(message, label_bytes, z)
    assert not any(plain[len(plain) // 2 * 2 :])
    return label, plain[: len(plain) // 2 * 2]


def times(a, b):
    product = 0
    while b:
        product ^= a * (b & 1)
        a, b = a << 1 ^ (a >> 15) * 0x1002D, b >> 1
    return product


@cache
def inverse(a):
    result = 1
    for _ in range(15):
        a = times(a, a)
        result = times(result, a)
    return result


def point(number):
    return reduce(xor, (element for j, element in enumerate(BASIS) if number >> j & 1), 0)


def parity_row(rows, j):
    """Lagrange's formula."""
    span = 2 ** (len(rows) - 1).bit_length()
    points, at, sums = [point(i) for i in range(span)], point(span + j), [0] * (len(rows[0]) // 2)
    for here, row in zip(points, rows, strict=False):
        above = reduce(times, (at ^ other for other in points if other != here), 1)
        weight = times(above, inverse(reduce(times, (here ^ other for other in points if other != here), 1)))
        sums = [total ^ times(weight, int.from_bytes(row[2 * i : 2 * i + 2])) for i, total in enumerate(sums)]
    return b"".join(total.to_bytes(2) for total in sums)


def data_of(groups, version):
    """Each group is its data rows and its parity rows."""
    data, link = b"", bytes(8)
    for number, (rows, parity) in enumerate(groups):
        body, trailer = b"".join(rows)[:-36], b"".join(rows)[-36:]
        offset, padding, parity_count, last = fields(int.from_bytes(trailer[:11]), 48, 16, 16, 8)
        assert (offset, parity_count, last) == (len(data), len(parity), number == len(groups) - 1)
        assert trailer[11:] == link + bytes([version]) + xxhash.xxh3_128_digest(body + trailer[:20])
        assert padding < len(rows[0]) and not any(body[len(body) - padding :])
        assert all(parity[j] == parity_row(rows, j) for j in {0, len(parity) - 1} if parity)
        data, link = data + body[: len(body) - padding], trailer[20:28]
    return data


def after_announcement(symbols, marker, next_marker, q, version):
    """Its length is not fixed, but the next marker follows its last one."""
    ends = (end for end in range(50, 999) if symbols.startswith(marker + next_marker, end))
    end = next(ends)
    label, row = label_and_payload(message_of(symbols[len(marker) : end], q), 4)
    assert symbols.startswith(marker) and label % 2**31 == 0
    assert row[-36:-16] == bytes(6) + (len(row) - 36).to_bytes(2) + bytes(11) + bytes([version])
    assert row[-16:] == xxhash.xxh3_128_digest(row[:-16])
    return symbols[end + len(marker) :]


def decode_stream(file, format, q, n, strength=0, soft=None):
    """For version 3, `soft` is the frame's code."""
    symbols, marker = symbols_of(file, format, q), bytes(map(int, "110100" if q >= 4 else "110100111000"))
    version = 3 if soft else 2 if strength else 1
    if version > 1:
        first_marker, marker = (
            marker,
            (
                soft.marker
                if soft
                else bytes(map(int, {2: "11010011100010111100", 4: "1101002323"}.get(q, "1101002")))
            ),
        )
        symbols = after_announcement(symbols, first_marker, marker, q, version)
    groups = []
    assert symbols.startswith(marker)
    for start in range(len(marker), len(symbols) - n, n + len(marker)):
        assert symbols[start + n :].startswith(marker)
        word = symbols[start : start + n]
        label, payload = label_and_payload(
            soft.message_of(word) if soft else message_of(word, q, 0, strength), 4
        )
        _, number, last_row, slot = fields(label, 1, 6, 12, 13)
        if slot == 0:
            groups.append(([], []))
        assert number == (len(groups) - 1) % 64
        if slot <= last_row:
            groups[-1][0].append(payload)
        else:
            groups[-1][1].insert(0, payload)
    return data_of(groups, version)


def descriptor_of(messages, z, seal_bytes):
    """`seal_bytes` is the least that a lean oligo has."""
    flagged = [opened(message, 3, z) for message in messages if message[0] & 128]
    size = 10 if len(messages[0]) >= 13 + seal_bytes else 5
    for _, payload in flagged if seal_bytes else ():
        seal = xxhash.xxh3_64_digest(payload[:size])[:4]
        assert payload[size:] == seal.ljust(len(payload), b"\0")[: len(payload) - size]
    halves = (
        {part[:size] for label, part in flagged if label >> (22 - z) & 1 == half}
        for half in range(10 // size)
    )
    return b"".join(part for (part,) in halves)


def decode_pool(file, primer_lengths=(0, 0), strength=0, announcements=0, c=32):
    """`c` is the bits of the check, which are fewer in lean oligos."""
    oligos = [symbols_of(line, "text", 4) for line in file.splitlines() if not line.startswith(b">")]
    words = [oligo[primer_lengths[0] : len(oligo) - primer_lengths[1]] for oligo in oligos]
    bits = [message_bits(word, 4, 0x706F6F6C, strength, c) for word in words[announcements:]]
    messages, z = [bytes_of(each, c) for each in bits], -len(bits[0]) % 8 * (c < 32)
    descriptor = descriptor_of(messages, z, 2 * (c < 32))
    for word in words[:announcements]:
        assert opened(message_of(word[:300], 4, 0x706F6F6C), 3)[1][:10] == descriptor
    version, label_bytes, seed_bits, total, k, m, _ = fields(
        int.from_bytes(descriptor), 8, 4, 6, 24, 13, 14, 11
    )
    assert version == (3 if c < 32 else 2 if strength else 1)
    count = total + -(-total // k) * m
    seeds = 2 ** (8 * label_bytes - 1 - z) // count if c < 32 else 2**seed_bits
    pairs = (label_and_payload(message, label_bytes, z) for message in messages if not message[0] & 128)
    by_index = {label // seeds: payload for label, payload in pairs}
    rows = [by_index[index] for index in range(count)]
    groups = [rows[first : first + k + m] for first in range(0, len(rows), k + m)]
    return data_of([(group[: len(group) - m], group[len(group) - m :]) for group in groups], version)
