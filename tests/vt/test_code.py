import pickle
import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import paper
from vtstream import ParameterError, UncorrectableError, VTCode
from vtstream.vt._code import Code
from vtstream.vt._words import Words
from vtstream.vt.steps import steps_of


def every_code(n, q):
    return [VTCode(n, q, a, b) for a in range(n + (q == 2)) for b in range(q if q > 2 else 1)]


def rows(array):
    return [bytes(row) for row in array]


def test_example_1_from_the_partial_word():
    partial = bytes([0, 0, 0, 7, 0, 3, 6, 3, 0, 5, 1, 0, 7, 2, 5, 0])
    word = Words(Code(16, 8, 0, 1)).complete(partial)
    assert list(word) == [7, 2, 0, 7, 7, 3, 6, 3, 2, 5, 1, 0, 7, 2, 5, 0]
    assert word in VTCode(16, 8, 0, 1)


def test_the_papers_binary_example():
    assert {word for word in product((0, 1), repeat=3) if word in VTCode(3, 2, a=2)} == {(0, 1, 0), (1, 1, 1)}


@pytest.mark.parametrize(
    ("n", "q"),
    [
        (3, 2),
        (4, 2),
        (7, 2),
        (8, 2),
        (11, 2),
        (7, 3),
        (8, 3),
        (9, 3),
        (10, 3),
        (11, 3),
        (6, 4),
        (7, 4),
        (8, 4),
        (9, 4),
        (10, 4),
        (6, 5),
        (8, 5),
        (9, 5),
        (6, 8),
        (7, 8),
        (9, 8),
    ],
)
def test_every_message_and_every_indel(n, q):
    for code in every_code(n, q):
        messages = [bytes(bits) for bits in product((0, 1), repeat=code.k)]
        words = rows(code.encode_batch(messages))
        assert words == [paper.encode(message, n, q, code.a, code.b) for message in messages]
        assert {paper.syndrome(word, q) for word in words} == {(code.a, code.b)}
        received = {
            damaged: message
            for word, message in zip(words, messages, strict=True)
            for damaged in {word} | paper.deletions(word) | paper.insertions(word, q)
        }
        decoded, ok = code.decode_batch(received)
        assert ok.all() and decoded.tobytes() == b"".join(received.values())


@pytest.mark.parametrize(("n", "q"), [(9, 2), (7, 3), (6, 4)])
def test_correct_agrees_with_brute_force_on_every_word(n, q):
    words = [bytes(word) for length in (n - 1, n, n + 1) for word in product(range(q), repeat=length)]
    by_code = {}
    for word in (word for word in words if len(word) == n):
        near = {word} | paper.deletions(word) | paper.insertions(word, q)
        by_code.setdefault(paper.syndrome(word, q), {}).update(dict.fromkeys(near, word))
    for code in every_code(n, q):
        corrected, ok = code.correct_batch(words)
        assert {
            word: bytes(row) for word, row, good in zip(words, corrected, ok, strict=True) if good
        } == by_code[code.a, code.b]


LENGTHS = st.integers(7, 1500) | st.sampled_from([33, 64, 65, 257, 705, 706, 737, 4096, 4097])


@given(LENGTHS, st.integers(2, 256) | st.sampled_from([2, 3, 4]), st.integers())
def test_large_codes_follow_the_paper(n, q, seed):
    chance = random.Random(seed)
    a, b = chance.randrange(n), chance.randrange(q if q > 2 else 1)
    code = VTCode(n, q, a, b)
    bits = chance.choice([[0] * code.k, [1] * code.k, *[chance.choices((0, 1), k=code.k)] * 4])
    word = paper.encode(bits, n, q, a, b)
    assert bytes(code.encode(bits)) == word
    assert code.decode(word[:-1]).tolist() == bits


@given(st.integers(7, 300), st.integers(2, 256) | st.sampled_from([2, 3, 4]), st.integers())
def test_any_word_is_corrected_in_its_own_code(n, q, seed):
    chance = random.Random(seed)
    alphabet = chance.choice([range(q), [0, q - 1], [q - 1], [0] * 9 + [1]])
    word = bytes(chance.choice([list, sorted, lambda s: sorted(s)[::-1]])(chance.choices(alphabet, k=n)))
    code = VTCode(n, q, *paper.syndrome(word, q))
    longer = [word[:i] + bytes([s]) + word[i:] for i in range(n + 1) for s in (0, q - 1, chance.randrange(q))]
    corrected, ok = code.correct_batch([*paper.deletions(word), *longer])
    assert ok.all() and set(rows(corrected)) == {word}


def test_the_longest_code():
    code = VTCode(65536, 256, 65535, 255)
    word = code.encode(np.ones(code.k, int))
    assert paper.syndrome(word.tolist(), 256) == (65535, 255)
    assert code.decode(np.delete(word, 40000)).all()


@pytest.mark.parametrize("positions", ["negative", [1, 2, 3, 5, 9], [12, 1, 2, 4, 8]])
def test_other_parity_positions(positions):
    for a in range(13):
        code = VTCode(12, 2, a, parity_positions=positions)
        assert code.parity_positions == ((12, 11, 9, 5) if positions == "negative" else tuple(positions))
        for bits in product((0, 1), repeat=code.k):
            word = bytes(code.encode(bits))
            assert paper.syndrome(word, 2) == (a, 0)
            assert tuple(bit for i, bit in enumerate(word, 1) if i not in code.parity_positions) == bits
        assert tuple(code.decode(word[1:])) == bits


def test_inputs_of_every_kind_and_ragged_batches():
    code = pickle.loads(pickle.dumps(VTCode(np.int64(16), 4, 3, 1)))
    word = code.encode([1, 0] * 9)
    decoded, ok = code.decode_batch(
        [word.tolist(), bytes(word)[1:], np.append(word, 2), word[:5], [], (word + 1) % 4]
    )
    assert ok.tolist() == [True, True, True, False, False, False]
    assert decoded.tolist() == [[1, 0] * 9] * 3 + [[0] * 18] * 3
    assert code.encode_batch([]).shape == code.correct_batch([]).values.shape == (0, 16)
    assert code.find_edit(word) is None
    kind, position, symbol = code.find_edit(word[1:])
    assert kind == "deletion" and np.insert(word[1:], position, symbol).tolist() == word.tolist()


def test_words_beyond_repair():
    code = VTCode(8, 4)
    with pytest.raises(UncorrectableError, match="not within one"):
        code.correct([1] * 8)
    unused = next(word for word in product(range(3), repeat=8) if word in code)
    with pytest.raises(UncorrectableError, match="no message"):
        code.decode(unused)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: VTCode(5, 4), "from 6 to 65536"),
        (lambda: VTCode(6, 3), "from 7 to 65536"),
        (lambda: VTCode(16, 257), "from 2 to 256"),
        (lambda: VTCode(16, 4, a=16), "from 0 to 15"),
        (lambda: VTCode(16, 4, b=-1), "from 0 to 3"),
        (lambda: VTCode(16.5, 4), "whole number"),
        (lambda: VTCode(16, 2, parity_positions=[1, 2, 4]), "sums to 8"),
        (lambda: VTCode(16, 2, parity_positions=[0]), "from 1 to 16"),
        (lambda: VTCode(16, 4, parity_positions="negative"), "only for q = 2"),
        (lambda: VTCode(8, 4).encode([0] * 4), "k = 5"),
        (lambda: VTCode(8, 4).encode([2] * 5), "from 0 to 1"),
        (lambda: VTCode(8, 4).correct([0] * 6), "7, 8 or 9"),
        (lambda: VTCode(8, 4).correct([256] * 8), "from 0 to 3"),
        (lambda: VTCode(8, 4).correct([0.5] * 8), "from 0 to 3"),
        (lambda: VTCode(8, 4).correct("01230123"), "from 0 to 3"),
    ],
)
def test_errors_state_the_allowed_values(call, message):
    with pytest.raises(ParameterError, match=message):
        call()


@pytest.mark.parametrize("q", [2, 3, 4, 37, 256])
@pytest.mark.sweep(3)
def test_smallest_n(q):
    ks = {n: VTCode(n, q).k for n in range({2: 3, 3: 7}.get(q, 6), 140)}
    for k in range(1, ks[130]):
        assert VTCode.smallest_n(k, q) == min(n for n in ks if ks[n] >= k)


@pytest.mark.parametrize("q", [3, 4])
def test_explained_steps_reach_the_syndrome(q):
    for code in every_code(17, q):
        steps = steps_of(code, [1] * code.k)
        assert sum(i for i, alpha in enumerate(steps[3].values) if alpha) % 17 == code.a
        assert bytes(steps[5].values) == paper.encode([1] * code.k, 17, q, code.a, code.b)
