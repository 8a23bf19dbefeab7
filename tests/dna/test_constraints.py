"""Rules hold wherever the encoder has a choice. A primer that breaks one gets a warning."""

import re

import pytest

import vtstream
from tests.helpers import oligos_of, random_bytes, shell

DATA = random_bytes(6000)
M13 = ["GTAAAACGACGGCCAGT", "CAGGAAACAGCTATGAC"]
GOLDEN_GATE = ["ATCGGTCTCAGCATGGTCT", "TAGGTCTCGATCAGTACGG"]


def encoded(**settings):
    encoder = vtstream.Encoder(format="fasta", **settings)
    pool = encoder.feed(DATA) + encoder.finish()
    assert vtstream.decode(pool) == DATA
    return oligos_of(pool), encoder.warnings


def test_a_primer_with_a_long_run():
    oligos, (warning,) = encoded(primers=M13)
    assert f"forward primer {M13[0]} has a run of 4" in warning
    assert all([run.start() for run in re.finditer(rb"(.)\1{3}", each)] == [2] for each in oligos)


def test_a_run_does_not_grow_at_a_junction():
    oligos, warnings = encoded(primers=["GTCAGCATCAGTCAGGGG", "CAGGAACAGCTATGAAA"])
    assert len(warnings) == 1 and not any(each[18:19] == b"G" or each[-18:-17] == b"T" for each in oligos)


def test_primers_with_a_motif_that_is_avoided():
    """The forward one also ends in all but the last base of it."""
    oligos, warnings = encoded(primers=GOLDEN_GATE, avoid=["GGTCTC"])
    assert [
        primer in warning and "GGTCTC" in warning
        for primer, warning in zip(GOLDEN_GATE, warnings, strict=True)
    ] == [True] * 2
    assert all(len(re.findall(b"GGTCTC|GAGACC", each)) == 2 for each in oligos)


@pytest.mark.parametrize(
    ("primers", "start", "warned"), [(M13, 0, 0), (["GCGGCCGCGGCGCCGGCGCC", M13[1]], 20, 1)]
)
def test_gc_in_every_window(primers, start, warned):
    def extremes(oligos):
        counts = {
            len(re.findall(b"[GC]", each[at : at + 30]))
            for each in oligos
            for at in range(start, len(each) - 29)
        }
        return min(counts), max(counts)

    oligos, warnings = encoded(primers=primers, max_homopolymer=4, gc_window=(30, 30, 70))
    assert extremes(oligos) == (9, 21) and len(warnings) == warned
    low, high = extremes(encoded(primers=primers, max_homopolymer=4)[0])
    assert low < 9 and high > 21


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ("50:49:51", "widen --gc-window"),
        ("200:30:70", "longer than the oligos"),
        ("30:70", "as in 50:30:70"),
        ("2.5:1:99", "number of bases"),
    ],
)
def test_windows_that_are_refused(window, cause):
    assert cause in shell(f"vtstream encode --format fasta --gc-window {window}", status=2).stderr.decode()


def test_the_commands_show_the_warning():
    for command in ("encode", "plan"):
        assert M13[0] in shell(f"vtstream {command} --format csv --primers {','.join(M13)}").stderr.decode()


def test_a_library_takes_only_primers_that_meet_the_rules():
    order = vtstream.encode_library(
        {str(number): bytes(2048) for number in range(12)}, avoid=["GGATTA", "TTAGTTG"]
    )
    assert not order.warnings and not re.search(b"GGATTA|TAATCC|TTAGTTG|CAACTAA", order.oligos)
