"""The encoder's steps for one message, read back from the codeword that it gave."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from vtstream.vt.code import VTCode
from vtstream.vt.shape import shape_of

ROLES = {"m": "message", "p": "pair", "f": "fixed", "d": "dyadic or parity", "s": "sum"}


class Step(NamedTuple):
    text: str
    row: str
    """Whether `values` is the word (c) or the auxiliary sequence (alpha)."""
    values: list[int | None]


def roles_of(code: VTCode) -> str:
    """A key of ROLES for each position."""
    if code.parity_positions is not None:
        return "".join("d" if position in code.parity_positions else "m" for position in range(1, code.n + 1))
    roles = ["m"] * (code.n + 1)
    for centre in (2**j for j in range(2, shape_of(code.n, code.q).t)):
        roles[centre - 1 : centre + 2] = "pdp"
    roles[:6] = "sssfd" + ("f" if code.q == 3 else "p")
    return "".join(roles[: code.n])


def steps_of(code: VTCode, bits: Sequence[int]) -> list[Step]:
    word, roles = code.encode(bits).tolist(), roles_of(code)

    def showing(symbols: list[int], shown: str) -> list[int | None]:
        return [symbol if role in shown else None for symbol, role in zip(symbols, roles, strict=True)]

    if code.q == 2:
        zeroed = [bit or 0 for bit in showing(word, "m")]
        syndrome = code.syndrome(zeroed)[0]
        deficiency = (code.a - syndrome) % (code.n + 1)
        return [
            Step(
                f"The {code.k} message bits fill the positions that are not for parity.",
                "c",
                showing(word, "m"),
            ),
            Step(
                f"With zeros elsewhere the syndrome is {syndrome}: the deficiency is {deficiency}.",
                "c",
                [*zeroed],
            ),
            Step(f"Parity positions that sum to {deficiency} modulo {code.n + 1} are set.", "c", word),
        ]
    # For q = 3, step 6 may turn the alphas 001 into 110 by lowering c3 and c4.
    lowered = code.q == 3 and word[3] == 1
    before = [2, 1, 0, 2, word[4] + 1, *word[5:]] if lowered else word
    alphas = [None, *(int(right >= left) for left, right in pairwise(before))]
    plain = [None if position & (position - 1) == 0 else alpha for position, alpha in enumerate(alphas)]
    syndrome = sum(position for position, alpha in enumerate(plain) if alpha) % code.n
    deficiency = (code.a - syndrome) % code.n
    side_bits = shape_of(code.n, code.q).side_bits
    w = sum(word[:3]) % code.q
    last = f"c0, c1 and c2 follow the first alphas, and add up to {w} so that the sum is {code.b}."
    return [
        Step(f"The first {code.k - side_bits} bits fill the free positions.", "c", showing(before, "m")),
        Step(
            f"The other {side_bits} bits choose the pairs, and c3 is {code.q - 1}.",
            "c",
            showing(before, "mpf"),
        ),
        Step(
            f"Comparing neighbours gives the alphas that are not dyadic; their syndrome is {syndrome}.",
            "alpha",
            plain,
        ),
        Step(f"The deficiency is {deficiency}, and its bits are the dyadic alphas.", "alpha", alphas),
        Step(
            "A dyadic symbol repeats its left neighbour for alpha 1, or is one less.",
            "c",
            showing(before, "mpfd"),
        ),
        Step(("Alphas 001 become 110, lowering c3 and c4. Then " if lowered else "") + last, "c", word),
    ]
