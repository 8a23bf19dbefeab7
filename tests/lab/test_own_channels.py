"""Simulating every model of `channel`, and the user's own; and rates in per cent."""

import json

import numpy as np
import pytest

import vtstream
from tests.helpers import random_bytes, shell

SMALL = "--size 4kB --trials 2 --seed 1 --json"


def simulated(options):
    return json.loads(shell(f"vtstream simulate {SMALL} {options}").stdout)


@pytest.mark.parametrize(
    ("model", "rate"),
    [
        ("--sticky 1%", 0.01),
        ("-d 0.6% -s 0.4% --segment 50", 0.01),
        ("--error-rates 0.5% --run-growth 3", 0.005),
        ("--burst-rate 0.2% --burst-kind deletion", 0.02 / 1.02),
    ],
)
def test_the_models_of_channel(model, rate):
    (row,) = simulated(f"{model} --edits 2")
    assert row["error_rate"] == pytest.approx(rate) and row["failures"] == 2


def test_through_a_program():
    (row,) = simulated("--through 'vtstream channel --error-rate 0.1% --seed {seed}' --alphabet paper")
    assert (row["q"], row["failures"]) == (16, 0) and 0.0003 < row["error_rate"] < 0.003
    (row,) = simulated("--through 'tr ACGT AAGG'")
    assert (row["failures"], row["error_rate"], row["predicted_failure"]) == (2, None, None)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("no-such-program", "cannot be run"),
        ("cat | cat", "without a shell"),
        ("cat /no/file", "status 1 (cat:"),
    ],
)
def test_a_program_that_fails(command, cause):
    errors = shell(f"vtstream simulate {SMALL} --through '{command}'", status=2).stderr.decode()
    assert cause in errors and errors.count("\n") == 1


def test_through_a_function():
    chance = np.random.default_rng(0)
    rows = vtstream.simulate(
        lambda symbols: symbols[chance.random(len(symbols)) > 0.01],
        q=[4, 16],
        planned_for="1%",
        size=4000,
        trials=2,
    )
    assert [(row["q"], row["failures"]) for row in rows] == [(4, 0), (16, 0)]
    assert all(0.007 < row["error_rate"] < 0.013 for row in rows)


def test_python_gives_the_rows_of_the_command():
    rows = vtstream.simulate(error_rates=["0.2%", 0.004], n=128, parity=0.2, size=4000, trials=2, seed=1)
    assert rows == simulated("--error-rates 0.002,0.4% -n 128 --parity 20%")
    assert vtstream.simulate(model=vtstream.ChannelModel(sticky="1%"), size=999, edits=1, trials=1)[0][
        "failures"
    ]


def test_rates_in_per_cent():
    def sent(rate, third):
        encode = f"vtstream encode --error-rate {rate} --parity {rate}"
        return shell(f"{encode} | vtstream channel {third} --seed 1", input=b"data").stdout

    assert sent("0.7%", "--error-rate 3%") == sent("0.007", "-d 0.01 -i 1% -s 1%")
    assert vtstream.encode(b"data", error_rate="0.7%") == vtstream.encode(b"data", error_rate=0.007)
    assert b"0.01 or 1%" in shell("vtstream plan --error-rate much", status=2).stderr


def through_a_modem(packed, byte_rate, seed):
    """Whole bytes are lost, added and garbled."""
    share = byte_rate / 3
    model = vtstream.ChannelModel(deletions=share, insertions=share, substitutions=share)
    return vtstream.Channel(model, 256, seed).feed(packed)


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize("byte_rate", [0.002, 0.008])
def test_bursts_are_counted_and_the_suggested_rate_is_enough(q, byte_rate):
    data = random_bytes(30_000)
    with pytest.raises(vtstream.DataLossError) as loss:
        vtstream.decode(
            through_a_modem(vtstream.encode(data, q=q, format="packed", parity=0.05), byte_rate, 1)
        )
    report = loss.value.report
    assert 0.6 * byte_rate < report.error_rate < 2 * byte_rate
    again = vtstream.encode(data, q=q, format="packed", error_rate=report.suggested_error_rate)
    assert vtstream.decode(through_a_modem(again, byte_rate, 2)) == data
