"""Streams and messages that keep a medium's rules, by deliberate edits."""

import re
from collections import Counter

import pytest

import vtstream
from tests.helpers import fastq, noisy, random_bytes, reverse_complement
from tests.oracles.channel import spoil
from vtstream.formats.alphabet import Alphabet

DATA = random_bytes(100_000)
VENDOR = {"max_homopolymer": 5, "avoid": ["GGTCTC", "GAAGAC"], "gc_window": (50, 30, 70), "max_repeat": 19}


def check_vendor(bases):
    assert not re.search(rb"(.)\1{5}|GGTCTC|GAGACC|GAAGAC|GTCTTC", bases)
    assert all(15 <= len(re.findall(b"[GC]", bases[at : at + 50])) <= 35 for at in range(len(bases) - 49))
    stretches = (bases[at : at + 20] for at in range(len(bases) - 19))
    assert max(Counter(min(each, reverse_complement(each)) for each in stretches).values()) == 1


def test_runs_of_three_and_no_motif_cost_little():
    sent = vtstream.encode(DATA, error_rate=0.01, max_homopolymer=3, avoid=["GGTCTC"])
    assert 8 * len(DATA) / len(sent) >= 1.38 and not re.search(rb"(.)\1{3}|GGTCTC|GAGACC", sent)
    assert vtstream.decode(noisy(sent, 0.01)) == DATA


@pytest.mark.parametrize("seed", range(3))
def test_one_construct_from_five_reads(seed):
    data = random_bytes(3000, seed)
    sent = vtstream.encode(data, model="nanopore", captures=5, **VENDOR).strip()
    check_vendor(sent)
    reads = [spoil(sent, b"ACGT", (0.022, 0.019, 0.017), f"{seed} {each}", 1.2) for each in range(5)]
    reads[::2] = map(reverse_complement, reads[::2])
    assert vtstream.decode(fastq((b"r", each) for each in reads), merge=True) == data


def test_the_rules_hold_across_groups_flushes_and_threads():
    def sent(threads):
        encoder = vtstream.Encoder(threads=threads, **VENDOR)
        return (
            b"".join(encoder.feed(DATA[at : at + 900]) + encoder.flush() for at in range(0, 9000, 900))
            + encoder.finish()
        )

    check_vendor(sent(1).strip())
    assert sent(1) == sent(3) and vtstream.decode(sent(1)) == DATA[:9000]


@pytest.mark.parametrize("mode", [{}, {"message": True}, {"lines": True}], ids=str)
@pytest.mark.parametrize(
    ("q", "format", "run", "avoid", "forbidden"),
    [
        (2, "text", 5, ["0101010"], b"0101010"),
        (3, "raw", 6, ["0,1,0,1,0,1"], b"\0\1\0\1\0\1"),
        (4, "text", 2, ["CCAC", "GANTC"], b"CCAC|GTGG|GA.TC"),
        (256, "raw", 3, ["10", "13,0"], b"\n|\r\0"),
    ],
)
def test_any_alphabet_and_messages(q, format, run, avoid, forbidden, mode):
    data = b"one line\nand another\n" * (5 if mode else 500)
    sent = vtstream.encode(
        data, q=q, format=format, max_homopolymer=run, avoid=avoid, error_rate=0.005, **mode
    )
    assert not re.search(
        rb"(?s)(.)\1{%d}|%b" % (run, forbidden), sent.replace(b"\n", b"") if format == "text" else sent
    )
    assert vtstream.decode(noisy(sent, 0.005, 1, Alphabet(format, q))) == data


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"avoid": ["A", "C"]}, "cannot be met together"),
        ({"max_homopolymer": 1, "error_rate": 0.05}, "beyond reach; relax one"),
        ({"q": 256, "max_homopolymer": 1}, "spoil every marker"),
        ({"max_repeat": 8}, "from 14 to"),
        ({"q": 2, "avoid": ["ACGT"]}, "of 01"),
        ({"q": 8, "gc_window": (50, 30, 70)}, "four bases"),
        ({"format": "fasta", "max_repeat": 19}, "for streams"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(vtstream.ParameterError, match=cause):
        vtstream.encode(b"x", **settings)
