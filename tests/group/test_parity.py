import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers import random_bytes
from tests.oracles import reference
from vtstream.group._parity import find_wrong_rows, make_parity, rebuild

COUNTS = st.integers(1, 70) | st.sampled_from([255, 256, 257, 4095, 4096])


@pytest.mark.parametrize(
    ("count", "parity", "width"), [(1, 3, 2), (2, 9, 34), (7, 4, 130), (33, 3, 6), (3, 4096, 2)]
)
def test_parity_equals_its_definition(count, parity, width):
    rows = [random_bytes(width, seed) for seed in range(count)]
    expected = b"".join(reference.parity_row(rows, j) for j in range(parity))
    assert make_parity(b"".join(rows), width, parity) == expected


@given(COUNTS, COUNTS, st.sampled_from([2, 30, 32, 92, 258]), st.integers())
def test_any_rows_that_are_enough_rebuild_the_data(count, parity, width, seed):
    data, chance = random_bytes(count * width, seed), random.Random(seed)
    rows, present = bytearray(data + make_parity(data, width, parity)), bytearray([1] * (count + parity))
    for row in chance.sample(range(count + parity), chance.choice([parity, chance.randint(0, parity)])):
        present[row], rows[row * width : (row + 1) * width] = 0, chance.randbytes(width)
    assert rebuild(rows, present, count, width) == data


@given(COUNTS, st.integers(0, 32), st.integers(0, 20), st.integers())
def test_wrong_rows_are_found(count, wrong, missing, seed):
    data, chance, total = random_bytes(count * 6, seed), random.Random(seed), count + 2 * wrong + missing
    rows, chosen = (
        bytearray(data + make_parity(data, 6, total - count)),
        chance.sample(range(total), wrong + missing),
    )
    for row in chosen:
        rows[row * 6 + chance.randrange(6)] ^= chance.randint(1, 255)
    present = bytes(row not in chosen[wrong:] for row in range(total))
    assert find_wrong_rows(rows, present, count, 6) == set(chosen[:wrong])


@pytest.mark.parametrize(("width", "spoiled_bytes"), [(30, 30), (30, 1), (100, 100)])
def test_a_wrong_row_costs_little_more_than_a_missing_one(width, spoiled_bytes):
    data, chance = random_bytes(3000 * width), random.Random(0)
    rows, chosen = bytearray(data + make_parity(data, width, 600)), chance.sample(range(3600), 550)
    for row in chosen:
        for byte in chance.sample(range(width), spoiled_bytes):
            rows[row * width + byte] ^= chance.randint(1, 255)
    present = bytes(row not in chosen[:100] for row in range(3600))
    assert find_wrong_rows(rows, present, 3000, width) == set(chosen[100:])


@pytest.mark.parametrize(
    "call",
    [
        lambda: make_parity(b"abc", 3, 1),
        lambda: make_parity(b"", 2, 1),
        lambda: make_parity(b"ab", 2, 4097),
        lambda: rebuild(b"abcd", b"\0\0", 1, 2),
        lambda: rebuild(b"abcd", b"\1\1\1", 1, 2),
        lambda: find_wrong_rows(b"abcd", b"\1\1", 3, 2),
    ],
)
def test_sizes_are_checked(call):
    with pytest.raises(ValueError, match="rows"):
        call()
