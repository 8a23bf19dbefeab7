"""A folder to an order and back, and reads that are decoded as they come, through the real command."""

import gzip
import json
import os
import subprocess
import time

import pytest

import vtstream
from tests.helpers import ENVIRONMENT, nanopore, oligos_of, random_bytes, sequenced, shell

FILES = {
    "a/b/large.bin": random_bytes(9000),
    "photo.jpg": random_bytes(4000),
    ".hidden": b"h",
    "empty": b"",
    'we ird,"[red]"\n\udce9\x1b[0m': b"odd",
}


@pytest.fixture
def lab(tmp_path):
    for name, data in FILES.items():
        (tmp_path / "folder" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "folder" / name).write_bytes(data)
    (tmp_path / "folder/no/files").mkdir(parents=True)
    shell("vtstream encode folder/ -o order.csv", tmp_path)
    return tmp_path


def primers_of(name):
    return f"$(grep {name} order.primers.csv | cut -d, -f2 | paste -sd,)"


def test_a_folder_comes_back(lab):
    shell(
        "vtstream channel order.csv --model illumina --coverage 5 --reverse 50% --seed 1 -o reads.fq.gz", lab
    )
    shell("vtstream decode reads.fq.gz -o new/out/ --report report.json && diff -r folder new/out", lab)
    report = json.loads((lab / "report.json").read_text())
    assert {each["name"] for each in report["files"]} == {*FILES, "no/files/"}
    assert (report["ok"], report["format_version"], report["warnings"]) == (True, 4, [])
    plan = json.loads(shell("vtstream plan folder --json", lab).stdout)
    assert (plan["files"], plan["primer_pairs"]) == (6, 4)
    assert plan["oligos"] == (lab / "order.csv").read_text().count("\n") - 1
    assert json.loads(shell("vtstream inspect reads.fq.gz --json", lab).stdout)["ok"]


def test_one_file_from_a_pcr(lab):
    pair = primers_of("photo.jpg")
    shell(f"vtstream channel order.csv --primers {pair} --off-target 5% --coverage 5 --seed 1 -o pcr.fq", lab)
    for choice in (f"--primers {pair}", "--file photo.jpg"):
        assert shell(f"vtstream decode pcr.fq {choice}", lab).stdout == FILES["photo.jpg"]
    shell(f"vtstream decode pcr.fq --primers {pair} -o out/", lab)
    assert os.listdir(lab / "out") == ["photo.jpg"]


def test_what_is_missing_is_listed_and_can_be_added_later(lab):
    shell("awk '!/photo/ || NR % 2' order.csv > most.csv", lab)
    pair = shell(f"echo {primers_of('photo.jpg')}", lab).stdout.strip()
    lines = shell("vtstream decode most.csv --list", lab).stdout.splitlines()
    (missing,) = (line.split() for line in lines if b"missing" in line)
    assert len(lines) == 7 and b"\x1b" not in b"".join(lines)
    assert missing[::3] == [b"4,000", pair] and 40 < int(missing[1][:-1]) < 60
    assert (
        b"'photo.jpg' (primers %b)" % pair in shell("vtstream decode most.csv -o out/", lab, status=1).stderr
    )
    assert shell("diff -r folder out", lab, status=1).stdout == b"Only in folder: photo.jpg\n"
    shell("vtstream decode order.csv -o out && diff -r folder out", lab)
    assert b"catalogue" in shell("grep -v catalogue order.csv | vtstream decode --list", lab, status=1).stderr


def test_nothing_is_overwritten_unasked_or_written_through_a_link(lab):
    shell(
        "mkdir out away; echo mine >out/photo.jpg; echo far >far;ln -s ../far out/empty; ln -s ../away out/a",
        lab,
    )
    error = shell("vtstream decode order.csv -o out/", lab, status=2).stderr.decode()
    assert error.count("\n") == 1 and all(
        f"out/{each}" in error for each in ("photo.jpg", "empty", "a/b/large.bin")
    )
    assert (lab / "out/photo.jpg").read_text() == "mine\n" and (lab / "out/.hidden").read_text() == "h"
    assert b"a is a link" in shell("vtstream decode order.csv -o out/ --overwrite", lab, status=2).stderr
    shell("rm out/a; vtstream decode order.csv -o out/; diff -r --no-dereference folder out", lab)
    assert not os.listdir(lab / "away") and (lab / "far").read_text() == "far\n"


def test_what_a_folder_cannot_store_is_named(lab):
    shell(
        "ln -s photo.jpg folder/link; ln -s nowhere folder/broken; ln -s .. folder/up; mkfifo folder/pipe",
        lab,
    )
    error = shell(
        "vtstream encode folder -o order.fa.gz --primer-table order.primers.csv --primer-sheet new.csv", lab
    ).stderr
    assert all(b"folder/%b was left out" % name in error for name in (b"broken", b"up", b"pipe"))
    assert shell("vtstream decode order.fa.gz --file link", lab).stdout == FILES["photo.jpg"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("encode folder", "--format csv or fasta"),
        ("encode folder --format csv --primers ACGT,ACGT", "--primer-table"),
        ("encode folder --format csv --format-version 3", "format version 4"),
        ("encode folder --format csv --oligo-length 60", "raise --oligo-length"),
        ("encode folder/no/files --format csv", "no file to store"),
        ("encode folder -o folder/photo.jpg --format csv", "also an input"),
        ("encode folder -o order.csv --primer-table order.primers.csv", "also an input"),
        ("encode order.csv --format csv --primer-sheet x", "for a folder"),
        ("decode order.csv -o file", "-o DIRECTORY/"),
        ("decode order.csv -o order.csv/out/", "No folder can be written"),
        ("decode order.csv --list -o file", "drop -o"),
        ("decode order.csv --follow", "one folder"),
        ("channel order.csv --off-target 5% --seed 1", "--primers"),
        ("channel order.csv --primers ACGTACGTACGTAAAAA,ACGT --seed 1", "no oligo has the primers"),
    ],
)
def test_refusals(lab, command, cause):
    before = sorted(os.listdir(lab))
    error = shell(f"vtstream {command}", lab, status=2).stderr.decode()
    assert cause in error and error.count("\n") == 1 and sorted(os.listdir(lab)) == before


def started(arguments, folder):
    return subprocess.Popen(
        f"exec vtstream decode {arguments}", shell=True, cwd=folder, env=ENVIRONMENT, stdin=subprocess.PIPE
    )


@pytest.mark.parametrize(
    "reads",
    [
        lambda pool: pool,
        lambda pool: b"\n".join(oligos_of(pool)) + b"\n",
        lambda pool: gzip.compress(sequenced(pool, 0.005, coverage=3, shuffle=True, fastq=True)),
        lambda pool: nanopore(pool, 9),
    ],
    ids=["order", "lines", "gzip", "nanopore"],
)
@pytest.mark.parametrize("size", [300, 30_000])
def test_once_ends_on_a_pipe_that_stays_open(reads, size, tmp_path):
    with started("--once -o file", tmp_path) as process:
        try:
            process.stdin.raw.write(reads(vtstream.encode(random_bytes(size), format="fasta")))
            assert process.wait(60) == 0 and (tmp_path / "file").read_bytes() == random_bytes(size)
        finally:
            process.kill()


@pytest.mark.parametrize("choice", ["-o out/", "--file photo.jpg -o out/"])
def test_once_stops_an_endless_run(lab, choice):
    (lab / "reads").write_bytes(nanopore((lab / "order.csv").read_bytes(), 40))
    shell(f"vtstream decode --once {choice} --report report.json < <(while cat reads; do :; done)", lab)
    report = json.loads((lab / "report.json").read_text())
    assert report["pool"]["reads"] < 9 * (lab / "order.csv").read_text().count("\n")
    shell("cmp folder/photo.jpg out/photo.jpg" if "file" in choice else "diff -r folder out", lab)


def test_follow_reads_files_as_they_appear_and_grow(lab):
    lines = nanopore((lab / "order.csv").read_bytes(), 8).splitlines(keepends=True)
    first, second, third = (
        b"".join(map(bytes.__add__, lines[2 * part :: 6], lines[2 * part + 1 :: 6])) for part in range(3)
    )
    (lab / "run/pass").mkdir(parents=True)
    with started("--follow run -o run/out/", lab) as process:
        try:
            (lab / "run/notes.txt").write_text("flow cell 1\n")
            (lab / "run/pass/1.fa").write_bytes(first[:9999])
            time.sleep(2)
            with open(lab / "run/pass/2.fa.gz", "wb", buffering=0) as file:
                file.write((packed := gzip.compress(second))[:5000])
                time.sleep(2)
                file.write(packed[5000:])
            assert process.poll() is None
            with open(lab / "run/pass/1.fa", "ab") as file:
                file.write(first[9999:] + third)
            assert process.wait(60) == 0
        finally:
            process.kill()
    shell("diff -r folder run/out", lab)
