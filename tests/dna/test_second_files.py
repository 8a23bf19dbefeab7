"""Two files among the same reads are told apart by evidence, and strays are only what could not be a file."""

import random

import pytest

import vtstream
from tests.dna.test_pools import OTHER_PRIMERS, PRIMERS
from tests.helpers import nanopore, oligos_of, outcome, random_bases, random_bytes, sequenced
from tests.intake.parts import lines, pool
from vtstream.dna.gathering import gatherer

DATA = random_bytes(8000)


def shuffled(*files):
    reads = [read for file in files for read in oligos_of(file)]
    return lines(random.Random(0).sample(reads, len(reads)))


def twins():
    """Two pools whose descriptors are the same, which shows in an oligo that they share."""
    seen = {}
    while True:
        made = pool(random_bytes(300, len(seen)))
        if twin := next((seen[oligo] for oligo in oligos_of(made) if oligo in seen), None):
            return twin, made
        seen |= dict.fromkeys(oligos_of(made), made)


def test_two_files_with_one_descriptor():
    first, second = twins()
    for reads in (first + second, first * 2 + second, first + second * 99, shuffled(first, second)):
        with pytest.raises(vtstream.ParameterError, match="2 different files"):
            vtstream.decode(reads)


@pytest.mark.parametrize(
    "edit",
    [
        lambda data: b"x" + data[1:],
        lambda data: data[:5000] + b"x" + data[5000:-1],
        lambda data: data + b"more",
    ],
    ids=["a byte changed", "half of it moved", "longer"],
)
@pytest.mark.parametrize("rate", [0.001, 0.04])
@pytest.mark.sweep(2)
def test_an_edited_version_that_would_decode_alone_is_no_stray(edit, rate):
    old = sequenced(pool(edit(DATA)), rate, coverage=4 if rate < 0.01 else 9)
    assert vtstream.decode(old) == edit(DATA)
    with pytest.raises(vtstream.ParameterError, match="2 different files"):
        vtstream.decode(shuffled(old, sequenced(pool(DATA), rate, coverage=500)))


@pytest.mark.parametrize("rate", [0.001, 0.04])
def test_a_few_reads_of_another_file_are_strays(rate):
    ours, theirs = (
        sequenced(pool(data), rate, coverage=each) for data, each in ((DATA, 40), (DATA[::-1], 0.1))
    )
    output, report = outcome(shuffled(ours, theirs))
    assert output == DATA and len(report.warnings) <= 1
    assert report.sinks["other"] + report.sinks["unexplained"] < 0.01 * report.input_bytes


@pytest.mark.parametrize("size", [8000, 3000])
def test_salvage_writes_one_of_two_whole_files_that_follow_each_other(size):
    files = [DATA, random_bytes(size, 1)]
    for inputs in ([pool(data) for data in files], [pool(files[1]) + pool(files[0])]):
        output = []
        with pytest.raises(vtstream.DataLossError, match="one exact file"):
            output.extend(vtstream.Decoder(salvage=True).pipe(*([each] for each in inputs)))
        assert b"".join(output) in files


def test_only_reads_with_primers_are_sent_to_that_option():
    for pairs, is_advised in (([None, None], False), ([PRIMERS, OTHER_PRIMERS], True)):
        with pytest.raises(vtstream.ParameterError) as refusal:
            vtstream.decode(pool(DATA, primers=pairs[0]) + pool(DATA[::-1], primers=pairs[1]))
        assert ("--primers" in str(refusal.value)) == is_advised


def test_a_small_pool_glued_to_the_last_noisy_record_of_another():
    with pytest.raises(vtstream.ParameterError, match="2 different files"):
        vtstream.decode(nanopore(pool(DATA), 10) + lines(oligos_of(pool(b"small"))))


def test_reads_that_were_put_aside_still_show_a_second_file(monkeypatch):
    monkeypatch.setattr(gatherer, "LEAST_HELD", 1000)
    foreign = b"".join(b">f\n%b\n" % random_bases(150, seed) for seed in range(9000))
    with pytest.raises(vtstream.ParameterError, match="2 different files"):
        vtstream.decode(pool(DATA) * 9 + nanopore(pool(b"small"), 10) + foreign)


def test_no_room_for_a_temporary_file_is_said_so(monkeypatch, tmp_path):
    monkeypatch.setattr(gatherer, "LEAST_HELD", 100)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(OSError, match="set TMPDIR"):
        vtstream.decode(lines(random_bases(150, seed) for seed in range(999)))
