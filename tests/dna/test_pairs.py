"""Mates whose names do not tell them, and sheets with line breaks. Each oligo is read by one pair only."""

import pytest

import vtstream
from tests.helpers import fastq, oligos_of, piped, random_bytes, reverse_complement

DATA = random_bytes(60_000)
OLIGOS = oligos_of(vtstream.encode(DATA, format="fasta", oligo_length=240, dropout=0.01))
FIRST, SECOND = [each[:150] for each in OLIGOS], [reverse_complement(each)[:150] for each in OLIGOS]
NAMES = [
    ("r{}/1", "r{}/3"),
    ("r{}/1_ACGTAC", "r{}/2_TTGACA"),
    ("r{}:AACC+GGTT/1", "r{}:AACC+GGTT/2"),
    ("forward{}", "reverse{}"),
    ("read", "read"),
    ("", ""),
]


def records(name, reads):
    return [fastq([(name.format(number).encode(), read)]) for number, read in enumerate(reads)]


@pytest.mark.parametrize("names", NAMES, ids=str)
@pytest.mark.sweep(2)
def test_mates_by_their_marks_or_their_order(names):
    first, second = records(names[0], FIRST), records(names[1], SECOND)
    mixed = b"".join(map(bytes.__add__, first, second))
    for files in ([b"".join(first), b"".join(second)], [b"".join(first + second)], [mixed]):
        assert piped(*files)[0] == DATA


@pytest.mark.parametrize("names", NAMES[:3], ids=str)
def test_marks_need_no_order(names):
    assert piped(b"".join(records(names[0], FIRST)), b"".join(records(names[1], SECOND)[::-1]))[0] == DATA


@pytest.mark.parametrize(
    "fuse",
    [
        bytes.__add__,
        lambda first, second: first + b"N" * 10 + second[:130],
        lambda first, second: first + b"NNNN" + reverse_complement(second),
        lambda first, second: first[:110] + second,
    ],
)
def test_mates_written_as_one_read(fuse):
    output, report = piped(b"".join(records("SRR1.{}", map(fuse, FIRST, SECOND))))
    assert (output, report.pool["reads"], report.warnings) == (DATA, len(OLIGOS), [])
    assert report.error_rate < 0.001


def test_a_quoted_field_may_have_line_breaks():
    rows = [
        b'"a ""name""\r\n>%d","%b\r\n%b"\r\n' % (i, each[:80], each[80:]) for i, each in enumerate(OLIGOS)
    ]
    output, report = piped(b'5" plates,"a quote that never ends\n' + b"".join(rows))
    assert (output, report.pool["reads"]) == (DATA, len(OLIGOS))
