import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vtstream.plan.odds import more_than, parity_needed


@given(st.integers(-1, 200), st.integers(1, 200), st.integers(1, 99))
def test_binomial_tail(limit, trials, percent):
    p = Fraction(percent, 100)
    exact = sum(math.comb(trials, i) * p**i * (1 - p) ** (trials - i) for i in range(limit + 1, trials + 1))
    assert more_than(limit, trials, percent / 100) == pytest.approx(float(exact), rel=1e-6, abs=1e-300)


def test_parity_for_one_row_is_repetition():
    assert parity_needed(1, 0.05) + 1 == math.ceil(math.log(1e-9) / math.log(0.05))
