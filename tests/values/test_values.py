"""Analogue values, probabilities and qualities, from channels that share no code with the decoder."""

import gzip
import io
import json
import re
from contextlib import suppress
from functools import cache

import numpy as np
import pytest

import vtstream
from tests.helpers import outcome, piped, random_bytes, reverse_complement, saved, shell, write_files
from vtstream.errors import BadCompressionError

DATA = random_bytes(6000)


@cache
def symbols(q=4, data=DATA, slips=0.01, **settings):
    """As received, before any noise."""
    sent = vtstream.encode(data, q=q, format="raw", **{"error_rate": 0.05} | settings)
    chance, sent = np.random.default_rng(q), np.frombuffer(sent, np.uint8)
    kept = sent[chance.random(len(sent)) >= slips / 2]
    places = np.flatnonzero(chance.random(len(kept)) < slips / 2)
    return np.insert(kept, places, chance.integers(q, size=len(places)))


def values(noise=0.31, q=4, seed=0, **settings):
    return np.random.default_rng(seed).normal(symbols(q, **settings), noise)


def rounded(values, q=4):
    return values.round().clip(0, q - 1).astype(np.uint8)


def text(array, **settings):
    np.savetxt(file := io.BytesIO(), array, **settings)
    return file.getvalue()


def probabilities(values, noise=0.31, q=4):
    weights = np.exp(-(((values[:, None] - np.arange(q)) / noise) ** 2) / 2)
    return weights / weights.sum(1, keepdims=True)


@pytest.mark.parametrize(("q", "noise"), [(2, 0.35), (4, 0.31), (8, 0.29)])
def test_values_decode_where_their_rounding_does_not(q, noise):
    received = values(noise, q)
    output, report = outcome(received)
    assert (output, report.undone, report.warnings) == (DATA, ["analogue values"], [])
    assert report.values["noise"] == pytest.approx(noise, abs=0.03)
    assert report.values["levels"] == pytest.approx(range(q), abs=0.1)
    assert not outcome(rounded(received, q), max_edits=1)[1].ok


def timed(values):
    return np.column_stack([np.arange(len(values)) / 1000, values])


FORMS = {
    "a list": list,
    "npy": saved,
    "npy of half floats": lambda v: saved(v.astype(np.float16)),
    "npy of big-endian integers": lambda v: saved((1000 * v - 99999).astype(">i4")),
    "npy of bytes": lambda v: saved((40 * v + 60).astype(np.uint8)),
    "npy of one column": lambda v: saved(v[:, None]),
    "compressed npy": lambda v: gzip.compress(saved(v), 1),
    "an array of signed bytes": lambda v: (30 * v - 45).astype(np.int8),
    "float32": lambda v: (v * 1e-6).astype("<f4").tobytes(),
    "float64": lambda v: v.tobytes(),
    "int16": lambda v: (-3000 * v + 99).astype("<i2").tobytes(),
    "int16 behind a header": lambda v: b"RIFF\0" + (3000 * v).astype("<i2").tobytes(),
    "int8": lambda v: (30 * v - 45).astype(np.int8).tobytes(),
    "savetxt": text,
    "one line": lambda v: ",".join(f"{each:.2f}" for each in v).encode(),
    "json": lambda v: json.dumps(list(v.round(3))).encode(),
    "counts": lambda v: text(200 * v + 512, fmt="%d"),
    "rows of four": lambda v: text(v[: len(v) // 4 * 4].reshape(-1, 4), fmt="%.3f"),
    "utf-16": lambda v: text(v, fmt="%.2f", newline="\r\n").decode().encode("utf-16"),
    "csv with times": lambda v: text(timed(v), fmt="%.3f", delimiter=",", header="time,volts", comments=""),
    "quoted csv": lambda v: text(timed(v), fmt='"%.3f"', delimiter=","),
    "decimal commas": lambda v: text(timed(v - 1), fmt="%.3f", delimiter=";").replace(b".", b","),
    "minus signs": lambda v: text(v - 1, fmt="%.3f").decode().replace("-", "\N{MINUS SIGN}"),
    "a log": lambda v: "".join(
        f"12:00:{i % 60:02} level {each:.3f} V\n" for i, each in enumerate(v)
    ).encode(),
    "table": probabilities,
    "table as npy": lambda v: saved(probabilities(v).astype(np.float32)),
    "table by columns": lambda v: saved(np.asfortranarray(probabilities(v))),
    "table of logarithms": lambda v: np.log(probabilities(v)),
    "table as text": lambda v: text(probabilities(v)),
    "table with a counter": lambda v: text(timed(probabilities(v)), fmt="%.4f", delimiter=";"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_keeps_the_gain(form):
    output, report = outcome(FORMS[form](values()))
    assert (output, report.warnings) == (DATA, [])


def test_log_likelihood_ratios_and_plus_or_minus_one():
    ratios = (0.5 - values(0.35, 2)) / 0.35**2
    ratios[np.abs(ratios) > 11] *= np.inf
    assert vtstream.decode(ratios) == vtstream.decode(text(ratios, fmt="%.2f")) == DATA
    assert vtstream.decode(text(2 * symbols(2).astype(int) - 1, fmt="%d")) == DATA


def test_a_table_that_is_sure_of_each_symbol():
    assert vtstream.decode(np.eye(4, dtype=np.uint8)[symbols()]) == DATA


@pytest.mark.parametrize("form", [np.asarray, text])
def test_nan_is_an_erasure_and_costs_less_than_an_error(form):
    received = values(0.1)
    received[np.random.default_rng(1).random(len(received)) < 0.16] = np.nan
    assert vtstream.decode(form(received)) == DATA
    assert not outcome(np.nan_to_num(received), max_edits=1)[1].ok


@pytest.mark.parametrize(
    "settings",
    [
        {"q": 3, "format_version": 1, "error_rate": 0.002, "slips": 0.001},
        {"q": 16, "format_version": 2, "error_rate": 0.02},
        {"q": 256, "error_rate": 0.02},
        {"message": True, "data": DATA[:20]},
        {"lines": True, "data": b"one\ntwo\nthree\n", "q": 2},
    ],
)
def test_every_kind_of_frame(settings):
    assert vtstream.decode(7 - 2 * values(0.1, **settings)) == settings.get("data", DATA)


def test_gain_and_offset_may_drift():
    received = values(0.29)
    along = np.linspace(0, 1, len(received))
    assert vtstream.decode((1 + along) * (received - 1.5) + np.sin(8 * along)) == DATA


def test_a_jump_of_the_gain_costs_no_more_than_parity_has():
    received = values(0.25, parity=0.5, format_version=3)
    received[len(received) // 2 :] *= -0.01
    assert vtstream.decode(received) == DATA


@pytest.mark.parametrize("before", [700, 400_000])
def test_silence_and_spikes(before):
    chance, received = np.random.default_rng(2), values(0.29)
    received[::997] = 1e9
    silence = [chance.normal(1.5, 0.29, count) for count in (before, 300_000)]
    assert vtstream.decode(np.concatenate([silence[0], received, silence[1]])) == DATA


@pytest.mark.parametrize(("form", "step"), [(np.asarray, 777), (saved, 4099), (text, 50_001)])
def test_the_cuts_change_nothing(form, step):
    (output, report), (_, whole) = (outcome(form(values()), each) for each in (step, None))
    assert (output, report.frames) == (DATA, whole.frames)


def test_a_flushed_group_comes_out_before_the_input_ends():
    encoder, decoder = vtstream.Encoder(format="raw", error_rate=0.02), vtstream.Decoder()
    for number in range(3):
        sent = np.frombuffer(encoder.feed(DATA[number:400]) + encoder.flush(), np.uint8)
        assert decoder.feed(np.random.default_rng(number).normal(sent, 0.1) - 5) == DATA[number:400]


def read_with_qualities(stream, wrong=0.5, doubtful=0.22):
    """Nearly all errors are among the bases whose quality says so."""
    chance, bases = np.random.default_rng(3), np.frombuffer(stream, np.uint8).copy()
    is_doubtful = chance.random(len(bases)) < doubtful
    is_wrong = is_doubtful & (chance.random(len(bases)) < wrong)
    bases[is_wrong] = (bases[is_wrong] + chance.integers(1, 4, is_wrong.sum())) % 4
    return bytes(b"ACGT"[each] for each in bases), bytes(np.where(is_doubtful, 33 + 3, 33 + 25).tolist())


@pytest.mark.parametrize("is_turned", [False, True])
def test_a_read_uses_its_qualities(is_turned):
    bases, qualities = read_with_qualities(symbols(slips=0.005).tobytes())
    bases, qualities = (reverse_complement(bases), qualities[::-1]) if is_turned else (bases, qualities)
    output, report = outcome(b"@read 1\n%b\n+\n%b\n" % (bases, qualities))
    assert (output, report.undone, report.warnings) == (DATA, ["a read's qualities"], [])
    assert not outcome(b">read 1\n%b\n" % bases, max_edits=1)[1].ok


@pytest.mark.parametrize("qualities", [b"!", b'!"', b"I5"])
def test_qualities_that_are_made_up_do_no_harm(qualities):
    bases = bytes(b"ACGT"[each] for each in symbols(slips=0.04))
    assert vtstream.decode(b"@a\n%b\n+\n%b\n" % (bases, (qualities * len(bases))[: len(bases)])) == DATA


@pytest.mark.parametrize("form", [saved, text, FORMS["float32"], FORMS["csv with times"]])
def test_what_follows_values_is_decoded_too(form):
    others = [
        vtstream.encode(b"bits", q=2, wrap=20),
        form(-values(0.2, 2, data=b"again")),
        vtstream.encode(b"!"),
    ]
    assert piped(form(values(0.2)) + b"".join(others))[0] == DATA + b"bitsagain!"


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (saved(np.full(5000, 0.5)), "all the same"),
        (saved(np.ones(5000)), "all the same"),
        (b"2.5\n" * 5000, "all the same"),
        (saved(np.tile([np.inf, -np.inf, np.inf], 2000)), "infinite"),
        (b"nan\n" * 5000, "not numbers"),
        (saved(np.random.default_rng(0).random((9, 9, 99))), r"\(9, 9, 99\)"),
        (saved(probabilities(values()).T.copy()), r"\(4, "),
        (saved(values() * 1j), "complex"),
        (saved(np.array([None, 1.5])), "of object"),
        (saved(values())[:30], "cut short"),
        (text(values(0.45, 2)[:20_000], fmt="%.2f"), "2 levels, with a noise of about 0.4"),
    ],
    ids=range(11),
)
def test_bad_values_get_one_clear_line(file, cause, tmp_path):
    result = shell("vtstream decode -o copy bad || (( $? == 2 ))", write_files(tmp_path, {"bad": file}))
    assert len(lines := result.stderr.decode().splitlines()) == 1
    assert re.search(cause, lines[0]) and not (tmp_path / "copy").exists()


@pytest.mark.parametrize("missing", [1, 70, 300])
@pytest.mark.parametrize("form", ["<f8", ">f4", "<f2", "<i2", "<i8", "table", "table by columns"])
def test_an_array_that_is_cut_short_hides_nothing_that_follows_it(form, missing):
    received = values(0.1, data=b"array", slips=0)
    table = probabilities(received)
    forms = {"table": table, "table by columns": np.asfortranarray(table)}
    whole = saved(forms[form] if form in forms else (100 * received).astype(form))
    small, large = (vtstream.encode(data, parity=0) for data in (b"small", DATA))
    assert vtstream.decode(whole + small + large) == b"arraysmall" + DATA
    with suppress(BadCompressionError):
        assert vtstream.decode(whole[:-missing] + small + large) == b"arraysmall" + DATA


def test_another_array_in_a_folder_is_passed_over(tmp_path):
    write_files(tmp_path, {"a.npy": saved(np.ones((3, 3, 3)) / 3), "b.npy": saved(values(0.2))})
    assert shell("vtstream decode .", tmp_path).stdout == DATA


@pytest.mark.parametrize("array", [np.ones((3, 3, 300)) / 3, [[0.5, 0.5], [0.2]], np.ones(99) * 1j, 0.5])
def test_arrays_of_the_wrong_shape_are_refused(array):
    with pytest.raises(vtstream.ParameterError, match="one for each symbol"):
        vtstream.decode(array)


def test_plan_send_and_inspect(tmp_path):
    script = """
        vtstream encode data -q 2 --noise 0.4 --error-rate 1% |
            vtstream channel --noise 0.4 --error-rate 1% --seed 1 > heard
        vtstream decode < heard | cmp - data
        vtstream inspect heard --json
    """
    found = json.loads(shell(script, write_files(tmp_path, {"data": DATA})).stdout)
    assert found["values"]["noise"] == pytest.approx(0.4, abs=0.04)
    assert np.loadtxt(tmp_path / "heard").std() == pytest.approx(np.hypot(0.5, 0.4), abs=0.01)


def test_a_layout_for_values_carries_more_than_one_for_their_rounding():
    soft, hard = (vtstream.encode(DATA, **each) for each in ({"noise": 0.31}, {"error_rate": 0.081}))
    assert len(soft) < 0.9 * len(hard)


def test_simulate_sweeps_the_noise():
    rows = vtstream.simulate(noise=[0.2, 0.45], planned_for=0.03, size=1000, trials=2, seed=1, edits=1)
    assert [(row["noise"], row["failures"]) for row in rows] == [(0.2, 0), (0.45, 2)]
