"""Messages in every format and size, through the channel that they were laid out for."""

import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vtstream
from tests.helpers import MIXES, noisy, outcome, random_bases, random_bytes, reverse_complement, shell
from vtstream import Message
from vtstream.formats.alphabet import Alphabet
from vtstream.messages.label import LONGEST_MESSAGE

LINES = b"".join(b"%d: %b\n" % (number, b"x" * number) for number in range(12)) + b"no line end"


@pytest.mark.parametrize(
    ("q", "size", "rate", "most"),
    [
        *[(4, 20, 0.001, 190), (4, 20, 0.01, 230), (4, 20, 0.05, 380), (4, 20, 0.1, 580)],
        *[(4, size, rate, most) for size in (1000, 1024) for rate, most in ((0.01, 6800), (0.05, 13500))],
        *[(2, 20, 0.01, 540), (2, 20, 0.05, 1250), (256, 20, 0.01, 85), (256, 20, 0.05, 130)],
    ],
)
def test_sizes(q, size, rate, most):
    data = random_bytes(size)
    sent = vtstream.encode(data, message=True, q=q, error_rate=rate, format="raw")
    assert len(sent) <= most
    for mix in (*MIXES, 1.25):
        assert vtstream.decode(noisy(sent, rate, 0, Alphabet("raw", q), mix)) == data


def test_a_long_message_is_shorter_where_edits_never_come_in_runs():
    assert len(vtstream.encode(bytes(1024), message=True, error_rate=0.05, burst_length=1)) <= 11000


@pytest.mark.parametrize(
    ("format", "q"),
    [("text", q) for q in (2, 3, 4, 5, 16, 36)]
    + [("packed", 2**bits) for bits in range(1, 9)]
    + [(format, q) for format in ("raw", "numbers") for q in (2, 4, 7, 8, 100, 255, 256)],
)
def test_every_format(format, q):
    sent = vtstream.encode(LINES, lines=True, format=format, q=q, error_rate=0.02, run=q)
    assert vtstream.decode(noisy(sent, 0.02, 0, Alphabet(format, q))) == LINES
    if format in ("text", "numbers"):
        assert sent.count(b"\n") == 14


@pytest.mark.parametrize(
    "settings",
    [{"format": "fasta"}, {"format": "csv"}, {"alphabet": "paper", "wrap": 30}, {"alphabet": "xyz"}],
)
def test_records_and_letters(settings):
    sent = vtstream.encode(LINES, lines=True, **settings)
    assert vtstream.decode(sent, alphabet=settings.get("alphabet")) == LINES


@given(st.lists(st.binary(max_size=500), max_size=4), st.integers(1, 300), st.sampled_from([4, 8, 128]))
def test_any_bytes_in_any_pieces(messages, step, q):
    sender, receiver = vtstream.Sender(format="packed", q=q, run=7), vtstream.Receiver()
    sent = b"".join(map(sender.send, messages)) + sender.finish()
    got = [each for at in range(0, len(sent), step) for each in receiver.feed(sent[at : at + step])]
    assert got + receiver.finish() == [Message(7, *each) for each in enumerate(messages)]
    assert receiver.report.ok


@pytest.mark.parametrize("size", [0, 383, 384, 385, 760, 761, LONGEST_MESSAGE])
def test_a_message_of_several_frames(size):
    data = random_bytes(size)
    assert vtstream.decode(noisy(vtstream.encode(data, message=True, error_rate=0.01), 0.01)) == data


def test_a_line_goes_out_when_it_is_complete():
    encoder, receiver = vtstream.Encoder(lines=True, run=1), vtstream.Receiver()
    assert encoder.feed(b"one") == b""
    assert receiver.feed(encoder.feed(b" line\nand")) == [Message(1, 0, b"one line\n")]
    assert receiver.feed(encoder.finish()) == [Message(1, 1, b"and")]


@pytest.mark.parametrize("rate", [0.001, 0.05, 0.1])
@pytest.mark.parametrize("size", [20, 600])
@pytest.mark.parametrize("strand", [bytes, reverse_complement])
def test_a_tag_in_a_plasmid(rate, size, strand):
    data, bases = random_bytes(size), random_bases(100_000)
    tag = strand(noisy(vtstream.encode(data, message=True, error_rate=rate, run=size), rate).strip())
    place = random.Random(rate).randrange(90_000, 100_000)
    plasmid = bases[:place] + tag + bases[place:]
    wrapped = b"\n".join(plasmid[at : at + 70] for at in range(0, len(plasmid), 70))
    assert vtstream.decode(b">pTag\n" + wrapped) == data


def test_a_tag_in_genbank_rows():
    bases = random_bases(3000) + vtstream.encode(b"ours", message=True, run=1).strip() + random_bases(2000, 1)
    rows = (
        b"%9d %b\n" % (at + 1, b" ".join(bases[at + each :][:10] for each in range(0, 60, 10)).lower())
        for at in range(0, len(bases), 60)
    )
    assert vtstream.decode(b"LOCUS pTag\nORIGIN\n" + b"".join(rows) + b"//\n") == b"ours"


def test_a_run_is_found_after_any_amount_of_junk():
    sent = noisy(vtstream.encode(LINES, lines=True, error_rate=0.05, run=3), 0.05)
    assert vtstream.decode(random_bases(1_500_000) + sent) == LINES


def test_a_destroyed_marker_costs_nothing():
    lines = vtstream.encode(LINES, lines=True, error_rate=0.05, run=4).splitlines(keepends=True)
    spoiled = [random_bases(22, number) + line[22:] for number, line in enumerate(lines)]
    assert vtstream.decode(b"".join(spoiled)) == LINES


@pytest.mark.parametrize("factor", [3, 5])
def test_far_too_much_noise_gives_no_wrong_message(factor):
    sender, receiver = vtstream.Sender(error_rate=0.01, run=factor), vtstream.Receiver()
    sent = [random_bytes(20, seed) for seed in range(60)]
    received = noisy(b"".join(map(sender.send, sent)) + sender.finish(), 0.015 * factor)
    got = [each for each in receiver.feed(received) + receiver.finish() if isinstance(each, Message)]
    assert all(each.data == sent[each.number] for each in got)
    assert 0 < len(got) < len(sent) and not receiver.report.ok


def test_the_account_adds_up():
    sent = b"title\n" + vtstream.encode(LINES, lines=True) + random_bytes(9000)
    _, report = outcome(sent)
    assert report.ok and sum(report.sinks.values()) == len(sent)
    assert 8900 < report.sinks["unexplained"] <= 9000 and "unexplained" in report.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--message --lines", "not both"),
        ("--message --parity 0", "drop parity"),
        ("--lines -n 100", "drop n"),
        ("--lines --flush-after 1", "drop --flush-after"),
        ("--message --format-version 3", "drop --format-version"),
        ("--message --format fasta -q 8", "drop -q"),
        ("--message --error-rate 0.2", "the highest that works is 0.13"),
        ("--message --burst-length 5", "burst-length must be from 1 to 2"),
        ("--message --run -1", "must be from 0 to 4294967295"),
        ("--run 5", "add --message or --lines"),
        ("--format-version 4", "add --message or --lines"),
    ],
)
def test_options_that_cannot_be_met(options, words):
    result = shell(f"vtstream encode {options}", input=b"hi", status=2)
    assert words in result.stderr.decode() and not result.stdout


@pytest.mark.parametrize("mode", ["--message", "--lines"])
def test_an_endless_message_is_refused_at_once(mode):
    assert b"at most 131,072 bytes" in shell(f"vtstream encode {mode} </dev/zero", status=2).stderr


def test_a_run_ends_once():
    sender = vtstream.Sender()
    sender.send(b"only", last=True)
    with pytest.raises(vtstream.ParameterError, match="has ended"):
        sender.send(b"more")


def test_plan_and_the_hint_agree_with_encode():
    plan = json.loads(shell("vtstream plan --message --size 20 --error-rate 5% --json").stdout)
    sent = shell("vtstream encode --message --error-rate 5%", input=bytes(20)).stdout
    assert (plan["symbols"], plan["output_bytes"], plan["format_version"]) == (len(sent) - 1, len(sent), 4)
    assert plan["failure_probability"] <= 1e-6
    hint = f"--message would take {plan['symbols']} symbols".encode()
    assert hint in shell("vtstream encode --error-rate 5%", input=bytes(20)).stderr
    assert b"--message" not in shell("vtstream encode", input=bytes(3000)).stderr
