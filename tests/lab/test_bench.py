import csv
import io
import json
import signal
import subprocess
import time
from collections import Counter

import pytest
from distributed import LocalCluster

import vtstream
from tests.helpers import ENVIRONMENT, noisy, random_bytes, sequenced, shell
from vtstream.lab import extras
from vtstream.lab.simulation import wilson_interval

DATA = random_bytes(10**6)
SWEEP = "vtstream simulate -n 100 --parity 0.3 --edits 1,2,3 --error-rates 0.004,0.02"
SWEEP += " --size 3kB --trials 4 --seed 5"


@pytest.mark.parametrize("rate", [0.001, 0.003])
def test_inspect_estimates_each_rate(rate, tmp_path):
    stream = noisy(vtstream.encode(DATA, error_rate=rate), rate, mix=(5, 2, 3))
    found = json.loads(shell("vtstream inspect --json --frames f.tsv", tmp_path, stream).stdout)
    expected = {"deletions": rate * 0.5, "insertions": rate * 0.2, "substitutions": rate * 0.3}
    assert found["error_rates"] == pytest.approx(expected, rel=0.15)
    rows = list(csv.DictReader(io.StringIO((tmp_path / "f.tsv").read_text()), delimiter="\t"))
    assert Counter(row["outcome"] for row in rows) == Counter(found["frames"])
    assert max(group["parity_used"] for group in found["group_list"]) == found["parity_used"] < 1


def test_inspect_maps_a_stream_that_cannot_be_decoded():
    stream = vtstream.encode(DATA)
    damaged = stream[:2_500_000] + stream[3_000_000:]
    cells = json.loads(shell("vtstream inspect --json", input=damaged, status=1).stdout)["map"]["cells"]
    assert (cells.index("X") / len(cells), cells.count("X") / len(cells)) == pytest.approx(
        (0.5, 0.1), abs=0.01
    )
    text = shell("vtstream inspect", input=damaged, status=1).stdout.decode()
    assert "LOST" in text and cells[:64] in text and "\x1b" not in text


def test_inspect_a_pool():
    reads = sequenced(vtstream.encode(DATA[:100_000], format="fasta"), 0.006, coverage=5, reverse=0.5)
    found = json.loads(shell("vtstream inspect --json", input=reads).stdout)
    assert found["parameters"] == {"format": "fasta", "q": 4, "n": 150}
    assert list(found["error_rates"].values()) == pytest.approx([0.002] * 3, rel=0.15)


def test_local_processes_and_a_dask_cluster_agree():
    with LocalCluster(
        host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote = shell(f"{SWEEP} --json --scheduler {cluster.scheduler_address}").stdout
    assert remote == shell(f"{SWEEP} --json --processes 3").stdout
    assert [point["failures"] for point in json.loads(remote)][:2] == [0, 4]


@pytest.mark.parametrize("kind", ["", "-q 2,5", "--pool", "--pool --coverage 2 --dropout 0.1"])
@pytest.mark.sweep(2)
def test_the_prediction_agrees_or_errs_on_the_safe_side(kind):
    for point in csv.DictReader(io.StringIO(shell(f"{SWEEP} {kind} --csv").stdout.decode())):
        loss, predicted, frames = (
            float(point[key]) for key in ("frame_loss", "predicted_frame_loss", "frames")
        )
        slack = 3.5 * (max(predicted, 1 / frames) / frames) ** 0.5
        assert 0.6 * predicted - slack <= loss <= predicted + slack and point["wrong_outputs"] == "0"


@pytest.mark.parametrize("quantity", ["frame-loss", "failure", "net-rate"])
@pytest.mark.sweep(2)
def test_plots(quantity, tmp_path):
    table = shell(f"{SWEEP} --plot p.png --plot-of {quantity}", tmp_path).stdout
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG") and table.count(b"/4 (") == 6


def test_ctrl_c_keeps_the_finished_points():
    command = "vtstream simulate --csv --trials 9 --size 200kB --error-rates 0,0.02"
    process = subprocess.Popen(
        command.split(), env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    assert b"seed" in process.stderr.readline()
    time.sleep(4)  # The first point takes a moment, and the second about half a minute.
    process.send_signal(signal.SIGINT)
    output, errors = process.communicate(timeout=60)
    assert process.returncode == -signal.SIGINT and b"1 of 2 points" in errors and b"Traceback" not in errors
    assert [point["error_rate"] for point in csv.DictReader(io.StringIO(output.decode()))] == ["0.0"]


@pytest.mark.parametrize("extra", ["plot", "cluster"])
def test_a_missing_extra_gives_the_command_that_installs_it(extra, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    with pytest.raises(vtstream.ParameterError, match=rf"pip install '\.\[{extra}\]'"):
        extras.require_extra(extra, "--option")


def test_wilson_interval():
    assert wilson_interval(5, 10) == pytest.approx((0.2366, 0.7634), abs=1e-4)
    assert wilson_interval(0, 10) == pytest.approx((0, 0.2775), abs=1e-4)


@pytest.mark.parametrize(
    "kind", ["", "--dense", "--burst-length 1.25", "--burst-length 3", "--pool -n 200", "-q 16"]
)
@pytest.mark.sweep(3)
def test_the_prediction_for_version_2_agrees_or_errs_high(kind):
    sweep = (
        f"vtstream simulate --planned-for each --error-rates 0.015,0.04 --size 8kB --trials 2 --seed 1 {kind}"
    )
    for point in json.loads(shell(f"{sweep} --format-version 2 --json").stdout):
        assert point["frame_loss_low"] <= point["predicted_frame_loss"] < 0.3
        assert (point["format_version"], point["failures"]) == (2, 0)
