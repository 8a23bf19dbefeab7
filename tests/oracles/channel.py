"""A channel that shares nothing with ours, and counts what it does."""

import random
from collections import Counter


def spoil(text, letters, rates, seed, burst=1, counts=None):
    """`rates` are of deletions, insertions and substitutions, which come in runs of this mean length."""
    chance, counts, received, place = (
        random.Random(seed),
        Counter() if counts is None else counts,
        bytearray(),
        0,
    )
    deletions, insertions, substitutions = (rate / burst for rate in rates)
    while place < len(text):
        draw, length = chance.random(), 1
        while draw < sum(rates) / burst and chance.random() > 1 / burst:
            length += 1
        if draw < deletions:
            counts["deletions"] += length
        elif draw < deletions + insertions:
            received += bytes(chance.choices(letters, k=length)) + text[place : place + 1]
            counts["insertions"], length = counts["insertions"] + length, 1
        elif draw < deletions + insertions + substitutions:
            received += bytes(
                chance.choice(letters.replace(bytes([each]), b"")) for each in text[place : place + length]
            )
            counts["substitutions"] += length
        else:
            received.append(text[place])
        place += length
    counts["symbols"] += len(text)
    return bytes(received)


def scratched(text, length, every, letters=None, first=None):
    """So many symbols in every so many are deleted, or with `letters` overwritten."""
    chance, parts, start = random.Random(length), [], 0
    for at in range(every // 2 if first is None else first, len(text) - length, every):
        parts += [text[start:at], bytes(chance.choices(letters, k=length)) if letters else b""]
        start = at + length
    return b"".join([*parts, text[start:]])
