"""The kernels for likelihoods, on any input. scripts/fuzz runs these under sanitizers."""

import math
import random
import struct
from array import array

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import vtstream
from tests.helpers import outcome, saved
from vtstream.formats._likelihoods import TAG, from_symbols, from_table, inverted, likeliest
from vtstream.formats.values._levels import Levels, Slicer, fit_levels, may_be_a_stream
from vtstream.formats.values.syntax import Syntax
from vtstream.frame.layout import FrameKind
from vtstream.repair._votes import Votes
from vtstream.schemes.scheme import frames_on
from vtstream.schemes.soft._walk import SoftScan
from vtstream.schemes.table import codec_for

SEEDS = st.integers(0, 2**32)
SIZES = st.sampled_from([2, 3, 4, 16, 256])


def doubles(values):
    return memoryview(array("d", values))


def any_likelihoods(count, chance):
    return b"".join(bytes([TAG]) + chance.randbytes(5) for _ in range(count))


@given(st.lists(st.floats(), max_size=300), SIZES)
def test_any_values_give_their_nearest_levels(values, q):
    assert may_be_a_stream(doubles(values)) in (False, True)
    levels = fit_levels(doubles(sorted(filter(math.isfinite, values))), q, 3) or Levels(q, 0, 1, 0.3)
    symbols = likeliest(Slicer(levels, 64).likelihoods(doubles(values)), q, 0)
    assert len(symbols) == len(values)
    for value, symbol in zip(values[:64], symbols, strict=False):
        place = (value - levels.middle) / levels.spacing + (q - 1) / 2
        assert math.isnan(place) or abs(min(max(place, 0), q - 1) - symbol) <= 0.5001


@given(st.lists(st.floats(), min_size=4, max_size=4))
def test_a_row_of_a_table_gives_its_greatest(row):
    symbol = likeliest(from_table(doubles(row), 4), 4, 9)[0]
    assert symbol == 9 or row[symbol] == pytest.approx(max(row), rel=1e-6, abs=1e-6)


@given(
    st.lists(st.floats(-1e30, 1e30) | st.sampled_from([math.nan, -math.inf])),
    st.sampled_from(["\n", ", ", " "]),
)
def test_numbers_are_read_as_python_reads_them(values, separator):
    found = Syntax().numbers_in(separator.join(f"{each:.9e}" for each in values).encode())
    assert list(found) == pytest.approx(values, rel=1e-8, abs=1e-290, nan_ok=True)


@given(st.text("0123456789.e-+ ,\nnaINf\0\xe9", max_size=300).map(str.encode), st.integers(0, 3))
def test_each_byte_of_any_text_is_in_one_part(text, columns):
    parts = list(Syntax("", 0, columns, 0, max(columns, 1)).parts(text))
    assert sum(size for _, size in parts) == len(text)


@given(st.binary(max_size=99), st.sampled_from("dfhbB"))
def test_samples_are_read_as_struct_reads_them(raw, type):
    expected = struct.unpack_from(f"<{len(raw) // struct.calcsize(type)}{type}", raw)
    assert list(Syntax(type).numbers_in(raw)) == pytest.approx(expected, nan_ok=True)


@given(
    SIZES,
    st.integers(0, 2048),
    st.lists(st.tuples(st.integers(0, 3500), st.integers(-9, 2100)), max_size=4),
    SEEDS,
)
def test_votes_stay_within_any_copies(q, length, shapes, seed):
    chance = random.Random(seed)
    copies = [(any_likelihoods(count, chance), step) for count, step in shapes]
    likelihoods, tracks = Votes(q).combine(chance.randbytes(length), copies)
    assert inverted(inverted(likelihoods, q, True), q, True) == likelihoods
    assert all(0 <= begin < begin + len(places) <= len(likelihoods) // 6 + 1 for begin, places in tracks)


@given(SIZES, SEEDS)
@example(2, 22)  # Changes at both ends of one run mend the same fault.
@example(4, 199)
@example(2, 84233)
def test_two_clean_copies_outvote_a_draft(q, seed):
    chance = random.Random(seed)
    sent = bytes(chance.choices(range(q), k=300))
    draft = sent[:50] + sent[51:120] + bytes([chance.randrange(q)]) + sent[120:200] + b"\0" + sent[201:]
    likelihoods, _ = Votes(q).combine(draft, [(from_symbols(each, q), 0) for each in (draft, sent, sent)])
    assert sent[8:-8] in bytes(likeliest(likelihoods, q, 0))


@given(st.sampled_from([2, 4, 32]), st.sampled_from([20, 80, 200]), SEEDS)
def test_soft_decoding_finds_nothing_in_any_likelihoods(q, strength, seed):
    codec = codec_for(FrameKind(3, 1024, q, strength))
    likelihoods = from_symbols(codec.marker_symbols, q) + any_likelihoods(1200, random.Random(seed))
    symbols = likeliest(likelihoods, q, 0)
    assert not frames_on(SoftScan(codec, 0, len(symbols)), codec, symbols, likelihoods).count


@given(st.integers(0, 200), st.integers(0, 255), st.integers(0, 3000))
def test_a_damaged_npy_gives_its_bytes_or_our_own_exception(place, byte, cut):
    sent = np.frombuffer(vtstream.encode(b"hello", format="raw"), np.uint8)
    file = bytearray(saved(0.5 - sent.astype(np.float32)))
    file[place] = byte
    try:
        output, report = outcome(bytes(file[: len(file) - cut // 2000 * cut]))
    except (vtstream.VTStreamError, OSError):
        return
    assert output == b"hello" or not report.ok
