"""`inspect --sent`, against a channel that knows what it did, and the models that it saves."""

import csv
import json
import random
from collections import Counter

import pytest

import vtstream
from tests.helpers import fastq, oligos_of, random_bases, random_bytes, reverse_complement, shell, write_files
from tests.oracles.channel import scratched, spoil

DATA = random_bytes(30_000)
SENT = vtstream.encode(DATA).strip()
PRIMERS = ["ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCAG"]


def measured(folder, sent, received, options=""):
    write_files(folder, {"sent": sent, "received": received})
    printed = shell(f"vtstream inspect received --sent sent --edits 1 --json {options} || [ $? = 1 ]", folder)
    return json.loads(printed.stdout)


def true_rates(counts):
    return pytest.approx(
        {kind: count / counts["symbols"] for kind, count in counts.items() if kind != "symbols"}, rel=0.1
    )


@pytest.mark.parametrize(
    ("q", "rate", "burst"),
    [(4, 0.01, 1), (4, 0.05, 1), (4, 0.15, 1), (4, 0.25, 1), (4, 0.05, 3), (2, 0.05, 1), (256, 0.15, 1)],
)
def test_the_rate_of_each_kind(q, rate, burst, tmp_path):
    sent = SENT if q == 4 else vtstream.encode(DATA[: 10_000 if q == 2 else None], q=q, format="raw")
    letters, counts = b"ACGT" if q == 4 else bytes(range(q)), Counter()
    found = measured(
        tmp_path, sent, spoil(sent, letters, (0.45 * rate, 0.25 * rate, 0.3 * rate), 1, burst, counts)
    )
    assert found["error_rates"] == true_rates(counts) and not found["channel"]["outages"]
    assert found["channel"]["burst_lengths"] == pytest.approx(
        dict.fromkeys(found["error_rates"], burst), rel=0.2
    )


@pytest.mark.parametrize("letters", [None, b"ACGT"], ids=["deleted", "overwritten"])
@pytest.mark.parametrize(("length", "rate"), [(150, 0.01), (5000, 0.06), (700, 0.15)])
def test_outages_are_listed_and_left_out_of_the_rates(letters, length, rate, tmp_path):
    counts = Counter()
    received = spoil(
        scratched(SENT, length, 30_000, letters)[300:-2000], b"ACGT", [rate / 3] * 3, 2, 1, counts
    )
    found = measured(tmp_path, SENT, random_bases(900) + received, "--save-model model.json")
    channel, places = found["channel"], range(15_000, len(SENT) - length, 30_000)
    assert found["error_rates"] == true_rates(counts)
    assert [each["position"] for each in channel["outages"]] == pytest.approx(list(places), abs=50)
    assert [each["sent"] for each in channel["outages"]] == pytest.approx([length] * len(places), abs=70)
    assert [channel["missing_start"], channel["missing_end"]] == pytest.approx([300, 2000], abs=50)
    outage = json.loads((tmp_path / "model.json").read_text())["outage"]
    assert outage == pytest.approx({"length": length, "every": 30_000}, abs=70, rel=0.1)


def test_which_symbols_are_confused_in_reads_of_either_strand(tmp_path):
    sent, chance = SENT[:20_000], random.Random(1)
    reads = [
        bytes(ord("T") if each == ord("C") and chance.random() < 0.1 else each for each in sent)
        for _ in range(2)
    ]
    channel = measured(tmp_path, sent, fastq([(b"one", reads[0]), (b"two", reverse_complement(reads[1]))]))[
        "channel"
    ]
    assert channel["confusions"][0] == {"sent": "C", "received": "T", "rate": pytest.approx(0.1, abs=0.01)}
    assert channel["captures"] == 2 and channel["errors_by_symbol"]["A"]["substitutions"] < 0.002


def test_measure_plan_and_send_through_outages(tmp_path):
    def channel(text):
        return scratched(spoil(text.strip(), b"ACGT", [0.02] * 3, len(text)), 5000, 100_000)

    data = random_bytes(300_000)
    measured(tmp_path, probe := vtstream.encode(data[:80_000]), channel(probe), "--save-model model.json")
    for options in ("--model model.json", "--error-rate 6% --outage 5000/100,000"):
        sent = shell(f"vtstream encode {options}", tmp_path, data).stdout
        assert 8 * len(data) / len(sent) >= 1 and vtstream.decode(channel(sent)) == data
    again = shell("vtstream channel --model model.json --seed 1", tmp_path, sent).stdout
    assert len(again) / len(sent) == pytest.approx(0.95, abs=0.01) and vtstream.decode(again) == data
    rows = shell(
        "vtstream simulate --model model.json --planned-for each --trials 1 --size 40kB --json", tmp_path
    ).stdout
    (row,) = json.loads(rows)
    assert (
        row["failures"] == 0
        and row["frame_loss"] > 0.03
        and row["error_rate"] == pytest.approx(0.06, rel=0.1)
    )


@pytest.mark.parametrize("rate", [0.01, 0.05, 0.15])
def test_an_order_oligo_by_oligo(rate, tmp_path):
    """A fifth of the oligos drop out, and a tenth have only one read, with many errors."""
    order = vtstream.encode(DATA[:12_000], format="csv", primers=PRIMERS)
    rows, counts = list(csv.reader(order.decode().splitlines()))[1:], Counter()
    copies = {name: (0, 0, 1, *[14] * 7)[number % 10] for number, (name, _) in enumerate(rows)}
    reads = [
        spoil(
            oligo.encode(),
            b"ACGT",
            [(rate if copies[name] > 1 else 0.1) / 3] * 3,
            f"{name} {copy}",
            1,
            counts,
        )
        for name, oligo in rows
        for copy in range(copies[name])
    ]
    reads[::2] = map(reverse_complement, reads[::2])
    options = "--edits 3 --oligos table.tsv --missing again.csv --save-model model.json"
    found = measured(tmp_path, order, b"\n".join(reads), options)
    channel, table = found["channel"], list(csv.DictReader((tmp_path / "table.tsv").open(), delimiter="\t"))
    assert not found["ok"] and found["error_rates"] == true_rates(counts)
    assert len(channel["errors_by_position"]["deletions"]) == 150 and channel[
        "errors_by_symbol"
    ].keys() == set("ACGT")
    assert [row["name"] for row in table] == list(copies)
    states = Counter((copies[row["name"]], row["state"]) for row in table[2:])
    assert states[0, "dropped out"] > 0.19 * len(rows) and states[1, "not decoded"] > 0.08 * len(rows)
    assert states[14, "decoded"] > 0.66 * len(rows) and not states[0, "decoded"]
    assert json.loads((tmp_path / "model.json").read_text())["dropout"] == pytest.approx(0.2, abs=0.02)
    assert shell("vtstream decode received again.csv", tmp_path).stdout == DATA[:12_000]
    assert (tmp_path / "again.csv").read_text().count("\n") < 0.35 * len(rows)


def test_pairs_of_a_library(tmp_path):
    order = vtstream.encode_library({"a": DATA[:3000], "b": DATA[:2500]}).oligos
    oligos = [spoil(each, b"ACGT", (0.004, 0, 0), seed) for seed, each in enumerate(oligos_of(order) * 6)]
    mates = [
        (b"r%d" % number, turn(each)[:120])
        for number, each in enumerate(oligos)
        for turn in (bytes, reverse_complement)
    ]
    found = measured(tmp_path, order, fastq(mates))
    assert found["ok"] and found["channel"]["oligos_dropped_out"] == 0
    assert found["error_rates"]["deletions"] == pytest.approx(0.004, rel=0.15)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("inspect sent --save-model m.json", "add --sent"),
        ("inspect sent --sent data", "what `encode` wrote"),
        ("inspect other --sent sent", "no part of what was sent"),
        ("inspect sent --sent sent --missing m.csv", "for an order sheet"),
        ("inspect sent --sent other --save-model other", "also an input"),
        ("plan --model data", "is no model"),
        ("plan --model wrong.json", "a rate must be from 0 to 1"),
        ("plan --model nowhere.json", "or a file"),
        ("plan --outage 5000", "5000/100000"),
        ("plan --outage 9/9", "from 1 to 8"),
        ("plan --outage 90M/100M", "more parity than a group"),
        ("plan --outage 9/99 --format csv", "for streams"),
    ],
)
def test_refusals(command, cause, tmp_path):
    wrong = b'{"vtstream_model": 1, "deletions": 2, "insertions": 0, "substitutions": 0}'
    write_files(
        tmp_path, {"sent": SENT[:9000], "data": DATA, "other": random_bases(9000), "wrong.json": wrong}
    )
    result = shell(f"vtstream {command}", tmp_path, status=2)
    assert (
        cause in result.stderr.decode()
        and result.stderr.count(b"\n") == 1
        and not (tmp_path / "m.json").exists()
    )
