"""The paper's bounds and exact code sizes. Sizes are integers or fractions; only rates are floats."""

import math
from fractions import Fraction
from itertools import accumulate

from vtstream.errors import ParameterError, require_between, whole_number
from vtstream.vt.shape import MAX_LENGTH, shape_of

MAX_COUNTING_WORK = 2**22
"""The limit on (n * q)^2 for `code_sizes`: n * q up to 2048."""


def size_lower_bound(n: int, q: int) -> int:
    """Codewords that every code has at least: Proposition 1, the appendix for q = 3, 2^k for q = 2."""
    n, q = _checked(n, q)
    t = shape_of(n, q).t
    if q == 2:
        return 1 << (n - t)
    return int((q - 1) ** (2 * t - (6 if q == 3 else 5)) * q ** (n - 3 * t + 3))


def smallest_size_upper_bound(n: int, q: int) -> Fraction:
    """The mean size of the codes, which the smallest cannot exceed."""
    n, q = _checked(n, q)
    return Fraction(q**n, n + 1 if q == 2 else n * q)


def smallest_rate_bounds(n: int, q: int) -> tuple[float, float]:
    """Lower and upper bounds on the rate of the smallest code, in bits per symbol."""
    return rate_of(size_lower_bound(n, q), n), rate_of(smallest_size_upper_bound(n, q), n)


def sloane_bounds(n: int) -> tuple[int, int]:
    """The whole numbers within 2^((n+1)/3) of 2^n / (n+1): the range of a binary code's size."""
    n, _ = _checked(n, 2)
    spread = _cube_root((n + 1) ** 3 << (n + 1))
    return max(0, -((spread - (1 << n)) // (n + 1))), ((1 << n) + spread) // (n + 1)


def kulkarni_kiyavash_bound(n: int, q: int) -> Fraction:
    """The most codewords that any single-deletion-correcting code can have."""
    n, q = _checked(n, q)
    return Fraction(q**n - q, (q - 1) * (n - 1))


def rate_of(size: int | Fraction, n: int) -> float:
    """Bits per symbol of a code of this size."""
    size, n = size if isinstance(size, Fraction) else whole_number("the size", size), whole_number("n", n)
    if size <= 0:
        raise ParameterError(f"the size must be above 0, not {size}")
    require_between("n", n, 1, MAX_LENGTH)
    return (math.log2(size.numerator) - math.log2(size.denominator)) / n


def can_count(n: int, q: int) -> bool:
    return (whole_number("n", n) * whole_number("q", q)) ** 2 <= MAX_COUNTING_WORK


def code_sizes(n: int, q: int) -> dict[tuple[int, int], int]:
    """The exact size of every code, by (a, b); b is 0 for q = 2. The limit is n * q <= 2048."""
    n, q = _checked(n, q)
    if not can_count(n, q):
        raise ParameterError(f"exact sizes need n * q <= {math.isqrt(MAX_COUNTING_WORK)}, not {n * q}")
    # The counts for all values of a sit side by side in one integer, so that one addition does them all.
    modulus = n + 1 if q == 2 else n
    width = (q**n).bit_length()
    everything: int = (1 << width * modulus) - 1

    def add_to_a(counts: int, amount: int) -> int:
        shifted: int = counts << amount * width
        return shifted & everything | shifted >> everything.bit_length()

    if q == 2:
        by_b = [1]
        for position in range(1, n + 1):
            by_b[0] += add_to_a(by_b[0], position)
    else:
        by_last = [[int(last == b) for last in range(q)] for b in range(q)]
        for position in range(1, n):
            up_to = [list(accumulate(row)) for row in by_last]
            by_last = [
                [
                    add_to_a(up_to[b - last][last], position) + up_to[b - last][-1] - up_to[b - last][last]
                    for last in range(q)
                ]
                for b in range(q)
            ]
        by_b = [sum(row) for row in by_last]
    one = (1 << width) - 1
    return {(a, b): counts >> a * width & one for b, counts in enumerate(by_b) for a in range(modulus)}


def _checked(n: int, q: int) -> tuple[int, int]:
    """As Python's own integers, which do not overflow."""
    n, q = whole_number("n", n), whole_number("q", q)
    shape_of(n, q)
    return n, q


def _cube_root(value: int) -> int:
    """The floor of the cube root, by Newton's method from above."""
    root = 1 << -(-value.bit_length() // 3)
    while (better := (2 * root + value // root**2) // 3) < root:
        root = better
    return root
