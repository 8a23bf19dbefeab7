"""The paper's definitions and encoder, followed to the letter. It shares no code with the kernels."""

from itertools import pairwise


def syndrome(word, q):
    if q == 2:
        return sum(i * bit for i, bit in enumerate(word, 1)) % (len(word) + 1), 0
    alphas = [right >= left for left, right in pairwise(word)]
    return sum(i * alpha for i, alpha in enumerate(alphas, 1)) % len(word), sum(word) % q


def deletions(word):
    return {word[:i] + word[i + 1 :] for i in range(len(word))}


def insertions(word, q):
    return {word[:i] + bytes([symbol]) + word[i:] for i in range(len(word) + 1) for symbol in range(q)}


def substitutions(word, q):
    return {word[:i] + bytes([new]) + word[i + 1 :] for i in range(len(word)) for new in range(q)} - {word}


def encode(bits, n, q, a, b):
    bits = list(bits)

    def take(choices):
        count = choices.bit_length() - 1
        return int("0" + "".join(str(bits.pop(0)) for _ in range(count)), 2)

    if q == 2:
        word = [bits.pop(0) if i & (i - 1) else 0 for i in range(1, n + 1)]
        deficiency = (a - syndrome(word, 2)[0]) % (n + 1)
        return bytes(bit if i & (i - 1) else int(deficiency & i > 0) for i, bit in enumerate(word, 1))
    dyadic = [2**j for j in range(2, (n - 1).bit_length())]
    c = [None] * n
    free = [i for i in range(3, n) if all(abs(i - centre) > 1 for centre in dyadic)]
    number = take(q ** len(free))
    for i in reversed(free):
        number, c[i] = divmod(number, q)
    table = [(r, left) for r in range(1, q) for left in range(q) if left != r - 1]
    for centre in dyadic[1:]:
        if centre + 1 < n:
            c[centre - 1], c[centre + 1] = table[take(len(table))]
        else:
            c[centre - 1] = 1 + take(q - 1)
    c[3], c[5] = q - 1, 2 if q == 3 else [s for s in range(q) if s != q - 2][take(q - 1)]
    assert not bits
    alphas = {i: c[i] >= c[i - 1 - (i - 1 in dyadic)] for i in range(5, n) if i not in dyadic} | {3: True}
    deficiency = (a - sum(i for i, alpha in alphas.items() if alpha)) % n
    for centre in dyadic:
        c[centre] = c[centre - 1] - (not deficiency & centre)
    first = (deficiency & 1, deficiency >> 1 & 1)
    if q == 3 and first == (0, 0):
        c[3], c[4], first = 1, 1 - (not deficiency & 4), (1, 1)
    w = (b - sum(c[3:])) % q
    if q == 3:
        c[:3] = {
            (1, 1): [(w - 4) % 3, 2, 2],
            (1, 0): [w, 2, 1],
            (0, 1): [[1, 0, 2], [2, 0, 2], [2, 1, 2]][w],
        }[first]
    else:
        x, y, z = {1: (0, 2, q - 1), 2: (1, 2, q - 1)}.get(w, (0, 1, (w - 1) % q))
        c[:3] = {(0, 0): [z, y, x], (0, 1): [z, x, y], (1, 0): [x, z, y], (1, 1): [x, y, z]}[first]
    return bytes(c)
