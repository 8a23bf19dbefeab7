import math
from collections import Counter
from itertools import product

import pytest

from tests.oracles import paper
from vtstream import ParameterError, VTCode, bounds


@pytest.mark.parametrize(
    ("n", "q", "k", "smallest", "largest", "lower", "upper"),
    [
        (6, 4, 1, 165, 178, 3, 272),
        (8, 4, 5, 2032, 2070, 48, 3120),
        (8, 3, 3, 270, 278, 9, 468),
        (16, 3, 13, 896670, 896948, 8748, 1434890),
        (16, 4, 18, 67106816, 67110950, 442368, 95443717),
        (16, 8, 28, 2199022993408, 2199023517972, 719323136, 2680714063910),
    ],
)
def test_known_figures(n, q, k, smallest, largest, lower, upper):
    sizes = bounds.code_sizes(n, q).values()
    assert (VTCode(n, q).k, min(sizes), max(sizes)) == (k, smallest, largest)
    assert (bounds.size_lower_bound(n, q), math.floor(bounds.kulkarni_kiyavash_bound(n, q))) == (lower, upper)
    low, high = bounds.smallest_rate_bounds(n, q)
    assert low <= math.log2(smallest) / n <= high


def test_known_message_lengths():
    known = {(128, 4): 233, (256, 4): 486, (1024, 4): 2016, (256, 3): 382, (256, 5): 567, (256, 256): 1962}
    known |= {(255, 2): 247, (17, 4): 17, (257, 4): 485, (17, 8): 27}
    assert {key: VTCode(*key).k for key in known} == known


@pytest.mark.parametrize(("n", "q"), [(10, 2), (8, 3), (6, 5)])
def test_sizes_equal_a_count_of_all_words(n, q):
    assert bounds.code_sizes(n, q) == Counter(paper.syndrome(word, q) for word in product(range(q), repeat=n))


@pytest.mark.parametrize("n", range(3, 40))
def test_sloanes_bounds(n):
    mean, spread = 2**n / (n + 1), 2 ** ((n + 1) / 3)
    low, high = bounds.sloane_bounds(n)
    assert (low, high) == (max(0, math.ceil(mean - spread)), math.floor(mean + spread))
    assert all(low <= size <= high for size in bounds.code_sizes(n, 2).values())


def test_counting_has_a_limit():
    with pytest.raises(ParameterError, match="2048"):
        bounds.code_sizes(513, 4)
