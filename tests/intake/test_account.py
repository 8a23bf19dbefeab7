"""Inputs that each decode alone are never dropped in silence, however they are joined."""

import contextlib
import io
import random
import re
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
from tests.intake.parts import DISGUISES, pairs, pool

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


def test_the_account_of_streams_is_exact():
    data = random_bytes(20_000)
    stream, packed = vtstream.encode(data, wrap=80), vtstream.encode(data, format="packed")
    lines, repeated = stream.count(b"\n"), 30 * DEFAULT.n
    report = outcome(b"a title\n" + stream)[1]
    assert report.sinks == pytest.approx(
        {"used": len(stream) - lines, "repeat": 0, "syntax": lines + 8, "other": 0, "unexplained": 0}, abs=1
    )
    stream, cut = vtstream.encode(data, n=DEFAULT.n), 50 * DEFAULT.pitch
    report = outcome(stream[: cut + 30 * DEFAULT.pitch + 6] + stream[cut + 6 :])[1]
    assert (report.sinks["repeat"], report.sinks_estimated) == (repeated, False)
    for received in (packed + random_bytes(9000) + packed[:-900], stream[: len(stream) // 2], b"junk" * 99):
        report = outcome(received)[1]
        assert report.input_bytes == len(received) and min(report.sinks.values()) >= 0


def test_the_figures_of_a_warning_are_those_of_the_report():
    for received in (
        sample("long stream")[1] + random_bytes(20_000),
        sample("nanopore")[1] + foreign_reads(99),
    ):
        report = outcome(received)[1]
        size, share = re.match(r"([\d,]+) unexplained bytes \((.*?)\)", report.warnings[0]).groups()
        whole = report.input_bytes - (report.sinks["syntax"] if report.pool else 0)
        assert (size, share) == (
            f"{report.sinks['unexplained']:,}",
            f"{report.sinks['unexplained'] / whole:.1%}",
        )
        assert ("estimate" in report.warnings[0]) == report.sinks_estimated == bool(report.pool)


@pytest.mark.parametrize("disguise", ["base64", "hex dump", "inverted", "complement", "other strand"])
@pytest.mark.parametrize(
    "shape", [bytes, lambda fasta: b"\n".join([*oligos_of(fasta), b""])], ids=["fasta", "lines"]
)
@pytest.mark.sweep(3)
def test_a_tiny_disguised_stream_in_the_middle_of_a_large_pool_is_noticed(shape, disguise):
    reads, stream = shape(pool(random_bytes(300_000))), DISGUISES[disguise](vtstream.encode(b"tiny"))
    with pytest.raises(vtstream.ParameterError, match="both a stream and a pool"):
        vtstream.decode(reads + stream + reads)


@pytest.mark.parametrize("disguise", [name for name in DISGUISES if name != "other strand"])
def test_a_disguise_ends_where_its_stream_does(disguise):
    datas = [random_bytes(700, seed) for seed in range(3)]
    first, last = (DISGUISES[disguise](vtstream.encode(data, wrap=60)) for data in datas[::2])
    for settings in ({}, {"q": 16, "wrap": 60}, {"q": 256}):
        assert vtstream.decode(first + vtstream.encode(datas[1], **settings) + last) == b"".join(datas)


def test_a_sender_that_starts_again_with_the_same_bytes_gets_a_warning():
    def sent(lines, ends):
        encoder = vtstream.Encoder()
        return b"".join(encoder.feed(line) + encoder.flush() for line in lines) + (
            encoder.finish() if ends else b""
        )

    lines = [b"open\n", b"shut\n", b"open\n", b"shut\n", b"gone\n"]
    for count in (1, 2, 4):
        output, report = outcome(sent(lines[:count], False) + sent(lines, True))
        assert output == b"".join(lines) and ["restarted" in warning for warning in report.warnings] == [True]
    stream = sample("long stream")[1]
    assert outcome(stream[:90_000] + stream[50_000:])[1].warnings == []
