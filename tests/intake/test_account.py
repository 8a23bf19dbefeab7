"""Inputs that each decode alone are never dropped in silence, however they are joined."""

import contextlib
import io
import random
from functools import cache

import dnaio
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import vtstream
from tests.helpers import (
    COMPRESS,
    DEFAULT,
    fastq,
    nanopore,
    noisy,
    oligos_of,
    outcome,
    piped,
    random_bases,
    random_bytes,
    reverse_complement,
    sequenced,
    tarred,
    zipped,
)


def pool(data, **settings):
    return vtstream.encode(data, format="fasta", **settings)


def pairs(data):
    oligos = oligos_of(pool(data, oligo_length=200)) * 2
    mates = (
        (number, mate, strand)
        for number, each in enumerate(oligos)
        for mate, strand in ((1, each), (2, reverse_complement(each)))
    )
    return fastq((b"p%d/%d" % (number, mate), strand[:150]) for number, mate, strand in mates)


KINDS = {
    "short stream": (60, vtstream.encode),
    "long stream": (40_000, lambda data: vtstream.encode(data, wrap=80)),
    "noisy stream": (2000, lambda data: noisy(vtstream.encode(data, error_rate=0.03), 0.03)),
    "other strand": (2000, lambda data: reverse_complement(vtstream.encode(data).strip()) + b"\n"),
    "clean pool": (1500, pool),
    "large pool": (60_000, lambda data: sequenced(pool(data), 0.002, fastq=True, coverage=5, shuffle=True)),
    "pairs": (1500, pairs),
    "nanopore": (1000, lambda data: nanopore(pool(data), 10)),
    "very noisy pool": (
        300,
        lambda data: sequenced(pool(data), 0.14, coverage=25, reverse=0.5, shuffle=True),
    ),
    "pool with running checks": (500, lambda data: sequenced(pool(data, error_rate=0.04), 0.04)),
}
WRAPPERS = [
    bytes,
    bytes,
    bytes,
    *COMPRESS.values(),
    lambda data: zipped({"a": data}),
    lambda data: tarred({"a": data}),
]


@cache
def sample(kind, seed=0):
    size, write = KINDS[kind]
    data = random_bytes(size, f"{kind}{seed}")
    return data, write(data)


def foreign_reads(count):
    return fastq((b"f%d" % seed, random_bases(150, seed)) for seed in range(count))


@pytest.mark.parametrize("kind", KINDS)
def test_an_ordinary_input_is_all_explained(kind):
    data, received = sample(kind)
    output, report = outcome(received)
    assert (output, report.warnings) == (data, [])
    assert sum(report.sinks.values()) == report.input_bytes == len(received)
    assert report.sinks["unexplained"] < 0.02 * len(received) < report.sinks["used"]
    if report.pool:
        with dnaio.open(io.BytesIO(received)) as records:
            assert report.pool["reads"] == sum(1 for _ in records)


@given(st.integers(0, 2**32))
@example(387)
@example(706)
def test_joined_inputs_are_all_output_or_refused(seed):
    chance = random.Random(seed)
    samples = [
        sample(kind, number)
        for number, kind in enumerate(chance.choices(list(KINDS), k=chance.choice([2, 2, 3])))
    ]
    parts = [received for _, received in samples]
    if chance.random() < 0.3:  # The second goes inside the first, between two records if it has any.
        outer, middle = parts[0], chance.randrange(len(parts[0]))
        cut = outer.find(b"\n" + outer[:1], middle) + 1 if outer[:1] in b">@" else middle
        parts[:2] = [outer[:cut] + chance.choice(WRAPPERS[:-1])(parts[1]) + outer[cut:]]
    parts = [chance.choice(WRAPPERS)(part) for part in parts]
    files = chance.choice(
        [parts, [b"".join(parts)], [zipped({str(i): part for i, part in enumerate(parts)})]]
    )
    with contextlib.suppress(vtstream.VTStreamError, OSError):
        output, _ = piped(*files, merge=chance.random() < 0.2)
        assert all(data in output for data, _ in samples)


def test_joined_streams_all_come_out():
    kinds = ["short stream", "noisy stream", "long stream"]
    joined = b"".join(wrap(sample(kind)[1]) for wrap, kind in zip(WRAPPERS[-3:], kinds, strict=True))
    assert vtstream.decode(joined) == b"".join(sample(kind)[0] for kind in kinds)


def test_a_stream_between_two_groups_of_another_is_not_dropped():
    encoder, data = vtstream.Encoder(), random_bytes(10_000)
    first, second = encoder.feed(data[:5000]) + encoder.flush(), encoder.feed(data[5000:]) + encoder.finish()
    with pytest.raises(vtstream.DataLossError):
        vtstream.decode(first + sample("short stream")[1] + second)


def test_one_frame_is_a_lost_stream():
    stream = vtstream.encode(random_bytes(5000), n=DEFAULT.n)[: 2 * DEFAULT.pitch - 50]
    with pytest.raises(vtstream.DataLossError):
        vtstream.decode(stream[:100] + stream[101:200] + stream[201:])


def test_sizeable_junk_gets_a_warning_that_says_how_much_and_where():
    (data, stream), junk = sample("long stream"), random_bytes(20_000)
    output, report = outcome(stream + junk)
    assert output == data and report.sinks["unexplained"] == pytest.approx(len(junk), abs=50)
    assert f"{report.sinks['unexplained']:,} unexplained bytes" in report.warnings[0]
    assert f"from byte {len(stream) // 1000}," in report.warnings[0]
    assert outcome(b"a title\n" + stream + junk[:3000])[1].warnings == []


def test_foreign_reads_beside_a_pool_get_a_warning():
    data, reads = sample("nanopore")
    output, report = outcome(reads + foreign_reads(200))
    assert output == data and report.sinks["unexplained"] == pytest.approx(200 * 150, rel=0.1)
    assert "are not of this pool" in report.warnings[0]


def test_noisy_reads_are_found_behind_more_foreign_ones_than_are_kept(monkeypatch):
    monkeypatch.setattr("vtstream.dna.gathering.gatherer.LEAST_HELD", 4000)
    data, reads = sample("very noisy pool")
    assert vtstream.decode(foreign_reads(9000) + reads) == data


@pytest.mark.parametrize(("strays", "is_refused"), [(10, False), (200, True)])
def test_only_a_few_reads_of_another_file_are_strays(strays, is_refused):
    (data, ours), theirs = sample("clean pool"), oligos_of(sample("clean pool", 1)[1]) * 3
    with pytest.raises(vtstream.ParameterError) if is_refused else contextlib.nullcontext():
        output, report = piped(ours * 20 + b"\n".join(theirs[:strays]))
        assert output == data and len(report.warnings) == 1


def test_comments_and_wrapped_qualities_are_no_reads():
    data, oligos = sample("clean pool")[0], oligos_of(sample("clean pool")[1])
    rows = b"".join(b"r\t4\t*\t0\t0\t*\t*\t0\t0\t%b\t*\n" % oligo for oligo in oligos)
    folded = b"".join(b"@r\n%b\n+\n" % oligo + (b"@" + b"I" * 49 + b"\n") * 3 for oligo in oligos)
    for file in (b"@HD\tVN:1.6\n" + b"@CO\ta remark\n" * 5 + rows, folded):
        output, report = outcome(file)
        assert (output, report.pool["reads"]) == (data, len(oligos))


def test_a_member_from_any_system_is_opened_after_plain_data():
    (a, first), (b, second) = sample("long stream"), sample("short stream")
    member = COMPRESS["gz"](second)
    for system in (0, 3, 19, 255):
        assert vtstream.decode(first + member[:9] + bytes([system]) + member[10:]) == a + b


def test_a_merge_takes_any_number_of_captures_and_the_shortest_pieces():
    encoder, lines = vtstream.Encoder(), [random_bytes(20 + 7 * number) for number in range(80)]
    stream = b"".join(encoder.feed(line) + encoder.flush() for line in lines) + encoder.finish()
    for files in ([stream] * 17, [stream * 2], [stream[at : at + 140] for at in range(0, len(stream), 140)]):
        assert piped(*files, merge=True)[0] == b"".join(lines)
