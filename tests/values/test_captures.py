"""Captures that give no frame alone, decoded together."""

import gzip
import json
import random

import numpy as np
import pytest

import vtstream
from tests.helpers import (
    fastq,
    noisy,
    outcome,
    piped,
    random_bases,
    random_bytes,
    reverse_complement,
    shell,
    write_files,
    zipped,
)
from vtstream.formats.alphabet import Alphabet
from vtstream.intake import combining
from vtstream.stream.combining.consensus import Consensus

DATA = random_bytes(6000)
SENT = vtstream.encode(DATA, error_rate=0.05).strip()


def captures(count, rate, sent=SENT, **settings):
    return [noisy(sent, rate, seed, **settings) for seed in range(count)]


def merged(*files, **settings):
    return piped(*files, merge=True, **settings)


@pytest.mark.parametrize(
    ("planned", "count", "rate"), [(0.05, 3, 0.13), (0.05, 5, 0.17), (0.03, 3, 0.1), (0.05, 2, 0.095)]
)
def test_captures_that_are_each_too_noisy(planned, count, rate):
    files = captures(count, rate, vtstream.encode(DATA, error_rate=planned))
    output, report = merged(*files)
    assert (output, report.captures_combined, report.warnings) == (DATA, count, [])
    assert report.sinks["used"] + report.sinks["syntax"] + report.sinks["repeat"] == sum(map(len, files))
    assert not outcome(files[0], max_edits=1)[1].ok


@pytest.mark.parametrize("mix", [(1, 0, 0), (0, 1, 0), (0, 0, 1), 1.25])
def test_each_kind_of_edit(mix):
    assert merged(*captures(3, 0.1, mix=mix))[0] == DATA


@pytest.mark.parametrize(
    ("settings", "rate"),
    [
        ({"format_version": 1, "error_rate": 0.003}, 0.025),
        ({"format_version": 1, "error_rate": 0.003, "q": 5}, 0.025),
        ({"format_version": 2, "error_rate": 0.02}, 0.07),
        ({"q": 2, "error_rate": 0.03}, 0.07),
        ({"alphabet": "paper", "error_rate": 0.02}, 0.12),
        ({"q": 20, "format": "numbers", "error_rate": 0.02}, 0.08),
        ({"q": 8, "format": "packed", "error_rate": 0.02}, 0.1),
        ({"q": 256, "error_rate": 0.01, "format_version": 3}, 0.1),
        ({"message": True, "error_rate": 0.02, "run": 1, "burst_length": 1}, 0.1),
    ],
)
def test_every_version_and_format(settings, rate):
    data = DATA[: 100 if "message" in settings else None]
    alphabet = Alphabet.choose(settings.get("format"), settings.get("q"), settings.get("alphabet"))
    output, report = merged(*captures(3, rate, vtstream.encode(data, **settings), alphabet=alphabet))
    assert (output, report.captures_combined) == (data, 3)


def test_it_is_not_tried_while_frames_are_enough():
    assert merged(*captures(3, 0.04))[1].captures_combined == 0
    assert (
        merged(*captures(3, 0.01, vtstream.encode(b"a\nb\n", lines=True, error_rate=0.02)))[
            1
        ].captures_combined
        == 0
    )


def test_groups_that_came_alone_are_not_combined(monkeypatch):
    data = random_bytes(1_500_000)
    sent, sizes, walks = vtstream.encode(data), [], Consensus.walks
    monkeypatch.setattr(
        Consensus, "walks", lambda self: sizes.append(len(self._strands[0].symbols)) or walks(self)
    )
    start, stop = len(sent) // 2, len(sent) // 2 + 300_000
    files = [sent[:start] + noisy(sent[start:stop], 0.015, seed).strip() + sent[stop:] for seed in range(3)]
    output, report = merged(*files)
    assert (output, report.captures_combined) == (data, 3)
    assert sizes[0] < len(sent) * 0.8


def test_pieces_in_any_order():
    chance, pieces = random.Random(0), []
    for capture in captures(4, 0.1):
        cuts = [0, *sorted(chance.sample(range(len(capture)), 6)), None]
        pieces += map(capture.__getitem__, map(slice, cuts, cuts[1:]))
    assert merged(*chance.sample(pieces, len(pieces)))[0] == DATA


def test_a_capture_may_lack_a_stretch_or_have_one_of_its_own():
    first, second, third, fourth = captures(4, 0.1)
    files = first[:9000] + first[15000:], second[:20000] + random_bases(9000) + second[20000:], third, fourth
    assert merged(*files)[0] == DATA


@pytest.mark.parametrize("rate", [0.02, 0.1])
def test_reads_of_either_strand_from_anywhere_on_a_circle(rate):
    chance, circle, reads = random.Random(1), SENT + random_bases(3000), []
    for seed in range(4):
        read = noisy(circle[(start := chance.randrange(len(circle))) :] + circle[:start], rate, seed).strip()
        reads.append((b"read%d" % seed, reverse_complement(read) if seed % 2 else read))
    assert merged(gzip.compress(fastq(reads)))[0] == DATA
    assert merged(b"".join(b">%b\n%b\n" % read for read in reads))[0] == DATA


def test_all_captures_may_be_of_the_other_strand():
    assert merged(*(reverse_complement(each.strip()) for each in captures(3, 0.1)))[0] == DATA


def test_many_short_reads():
    chance = random.Random(2)
    starts = [chance.randrange(-2500, len(SENT) - 500) for _ in range(80)]
    reads = [noisy(SENT[max(0, start) : start + 3000], 0.1, start % 999).strip() for start in starts]
    assert merged(fastq((b"r", read) for read in reads))[0] == DATA


def test_numbered_lines_in_an_archive():
    def page(text):
        return b"".join(b"%05d: %b\n" % (at, text[at : at + 70]) for at in range(0, len(text) - 1, 70))

    output, report = merged(
        zipped({f"{number}.txt": page(each) for number, each in enumerate(captures(3, 0.1))})
    )
    assert (output, report.warnings, report.skipped["files"]) == (DATA, [], 0)


def test_captures_of_analogue_values():
    sent, raw = vtstream.encode(DATA, q=2, error_rate=0.03, format="raw"), Alphabet("raw", 2)
    received = [np.frombuffer(each, np.uint8) for each in captures(3, 0.01, sent, alphabet=raw)]
    arrays = [
        gain * np.random.default_rng(gain + 5).normal(each, 0.4)
        for gain, each in zip((1, -2, 3), received, strict=True)
    ]
    assert vtstream.decode(arrays, merge=True) == DATA


def test_two_streams_are_never_mixed():
    other = vtstream.encode(DATA[::-1], error_rate=0.05)
    with pytest.raises((vtstream.DataLossError, vtstream.ParameterError)):
        merged(*captures(1, 0.1), *captures(1, 0.1, other))
    with pytest.raises(vtstream.ParameterError, match="different streams"):
        merged(SENT[:9000], *captures(3, 0.1, other))


def test_inputs_beyond_the_limit_say_so(monkeypatch):
    monkeypatch.setattr(combining, "MOST_RECORDED", len(SENT) * 3 // 2)
    with pytest.raises(vtstream.DataLossError, match="not decoded together, as they have over"):
        merged(*captures(3, 0.1))


def test_plan_send_and_merge_from_pipes(tmp_path):
    script = """
        vtstream encode data --error-rate 15% --captures 5 -o sent
        heard() { vtstream channel sent --error-rate 15% --seed $1 --quiet; }
        vtstream decode --merge <(heard 1) <(heard 2) <(heard 3) <(heard 4) <(heard 5) --report r | cmp - data
    """
    shell(script, write_files(tmp_path, {"data": DATA}))
    assert json.loads((tmp_path / "r").read_text())["captures_combined"] == 5
    assert (tmp_path / "sent").stat().st_size < 0.6 * len(vtstream.encode(DATA, error_rate=0.15))


def test_simulate_sweeps_the_captures():
    rows = vtstream.simulate(
        error_rates=0.1, captures=[1, 3], planned_for=0.04, size=1000, trials=2, seed=1, edits=1
    )
    assert [(row["captures"], row["failures"]) for row in rows] == [(1, 2), (3, 0)]
