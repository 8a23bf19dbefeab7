"""A slow decoder for clean messages, written from docs/format.md. It imports nothing from vtstream."""

import xxhash

from tests.oracles.reference import checked_positions, draw, lg, message_of, opened, symbols_of, term

SALT = 0x6D657367
MARKERS = {2: "10000110001010011110100011100100101101110110011010101111", 4: "2031330032110103112232302100"}
MARKER_BITS = {28: (8, 14), 36: (19, 21, 25), 44: (31, 38, 42), 56: (46, 49, 52, 55, 58)}


def length_of(symbols, q, strength):
    """Of the word at the start, if it has that strength."""
    state, positions = 0, {p: k for p, k, _ in checked_positions(min(len(symbols), 4096), q, strength)}
    for p in range(min(len(symbols), 4096, 8192 // lg(q))):
        if p in positions:
            state, failed = divmod(state ^ term(strength, p, positions[p], symbols[p], 32), 2 ** positions[p])
            if failed:
                return None
        if state == (draw(strength, p, 9) ^ SALT) % 2**32:
            assert (p + 1) % 2 ** max(0, lg(p + 1) - 5) == 0
            return p + 1
    return None


def first_frame(symbols, q):
    """Its payload, and the symbols that it takes."""
    for bits, strengths in MARKER_BITS.items():
        marker = bytes(map(int, MARKERS[2][:bits] if q == 2 else MARKERS[4][: bits // 2]))
        for strength in strengths if symbols.startswith(marker) else ():
            if n := length_of(symbols[len(marker) :], q, strength):
                label, payload = opened(message_of(symbols[len(marker) :][:n], q, SALT, strength), 4)
                assert label == xxhash.xxh3_64_intdigest(payload) % 2**32
                return payload, len(marker) + n
    raise AssertionError("no frame")


def varint(data):
    size = next(count for count, byte in enumerate(data, 1) if byte < 128)
    return sum(byte % 128 * 128**place for place, byte in enumerate(data[:size])), data[size:]


def decode_run(file, format, q):
    """The run's number, and its messages."""
    symbols, q = symbols_of(file, format, q), 2 ** lg(q)
    runs, messages, parts, digest, position = set(), [], [], 0, 0
    while True:
        payload, size = first_frame(symbols[position:], q)
        runs.add(int.from_bytes(payload[:4]))
        flags, data = varint(payload[4:])
        part, data = varint(data) if flags & 2 else (1, data)
        if flags & 1:
            assert not any(data[-data[-1] : -1])
            data = data[: -data[-1]]
        assert (flags >> 4, part // 2) == (len(messages), len(parts))
        parts, position = [*parts, data], position + size
        if not part % 2:
            continue
        while format == "packed" and position * lg(q) % 8:
            assert symbols[position] == 0
            position += 1
        message, parts, kind = b"".join(parts), [], flags >> 2 & 3
        if flags & 2:
            message, seal = message[:-8], message[-8:]
            assert seal == xxhash.xxh3_64_digest(message)
        if kind == 3:
            assert message == digest.to_bytes(8)
        else:
            messages.append(message + b"\n" * (kind == 0))
            digest = xxhash.xxh3_64_intdigest(messages[-1], digest)
        if kind >= 2:
            assert position == len(symbols)
            (run,) = runs
            return run, messages
