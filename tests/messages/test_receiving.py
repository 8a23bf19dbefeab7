"""What a receiver writes and says when messages are lost, repeated, mixed or out of order."""

import json
import select
import signal
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import vtstream
from tests.helpers import ENVIRONMENT, noisy, outcome, random_bases, random_bytes, reverse_complement, shell
from vtstream import Loss, Message


def run_of(name, count=5, run=None, **settings):
    """The lines of text of a run, its end included."""
    sender = vtstream.Sender(run=run, **settings)
    return [*(sender.send(b"%b%d\n" % (name, number)) for number in range(count)), sender.finish()]


def lone(data, run):
    return vtstream.encode(data, message=True, run=run)


def result_of(*parts, **settings):
    output, report = outcome(b"".join(parts), **settings)
    return b" ".join(output.split()).decode(), report.ok


A, B = run_of(b"a", run=1), run_of(b"b", run=2)
NAMESAKE = run_of(b"c", run=1)
ALL_A, ALL_B = "a0 a1 a2 a3 a4", "b0 b1 b2 b3 b4"
STREAM = vtstream.encode(b"stream\n")


@pytest.mark.parametrize(
    ("lines", "output", "is_exact"),
    [
        (A + B, f"{ALL_A} {ALL_B}", True),
        (A + A, ALL_A, True),
        (A + B + A, f"{ALL_A} {ALL_B}", True),
        ([line for line in A for _ in range(3)], ALL_A, True),
        (A + run_of(b"a"), f"{ALL_A} {ALL_A}", True),
        (A + NAMESAKE, f"{ALL_A} c0 c1 c2 c3 c4", True),
        (run_of(b"", 0), "", True),
        ([*A, STREAM, *B], f"{ALL_A} stream {ALL_B}", True),
        ([STREAM, *A, STREAM], f"stream {ALL_A} stream", True),
        (A[2:], "a2 a3 a4", False),
        (A[:-1], ALL_A, False),
        (A[:4] + A[5:], "a0 a1 a2 a3", False),
        (A[:2] + B, f"a0 a1 {ALL_B}", False),
        (A[:2] + B[2:], "a0 a1 b2 b3 b4", False),
        (A[:2] + NAMESAKE[2:], "a0 a1 c2 c3 c4", False),
        (A[:2] + B + A[2:], f"a0 a1 {ALL_B} a2 a3 a4", False),
        (A[2:] + A, "a2 a3 a4 a0 a1", False),
        (A + run_of(b"a", 7, run=1), f"{ALL_A} a5 a6", False),
        ([*A[:2], STREAM, *A[2:]], "a0 a1 stream a2 a3 a4", False),
    ],
)
def test_status_0_means_whole_runs_one_after_another(lines, output, is_exact):
    assert result_of(*lines) == (output, is_exact)


@given(st.lists(st.sampled_from(A + B + NAMESAKE), min_size=1, max_size=14))
def test_no_mixture_passes_for_exact(lines):
    output, is_exact = result_of(*lines)
    words = output.split()
    assert all(line[0] in "abc" for line in words)
    if is_exact:
        assert words == [f"{first[0]}{number}" for first in words[::5] for number in range(5)]


def test_losses_are_told_at_once():
    receiver = vtstream.Receiver()
    assert receiver.feed(A[1][30:] + A[2]) == [Loss(1, 0, 1), Message(1, 2, b"a2\n")]
    assert receiver.feed(A[2]) == []
    assert receiver.feed(B[0]) == [Loss(1, 3, None), Message(2, 0, b"b0\n")]
    assert receiver.feed(B[5]) == [Loss(2, 1, 4)]
    assert receiver.finish() == []
    counts = receiver.report.messages
    assert (counts["received"], counts["repeated"], counts["lost"], counts["unended"]) == (2, 1, 6, 1)
    assert counts["losses"][0] == {"run": 1, "first": 0, "last": 1}


def test_a_restart_late_in_a_long_run_is_not_taken_for_a_repeat():
    first = run_of(b"a", 1200, run=9)
    sender = vtstream.Sender(run=9)
    second = [sender.send(b"a%d\n" % min(number, 1100)) for number in range(1150)]
    assert result_of(*first, *first)[1] and not result_of(*first, *second)[1]


def test_parts_of_two_messages_never_make_one():
    first, second = (lone(random_bytes(700, seed), 5) for seed in range(2))
    middle = len(first) // 2
    assert outcome(first[:middle] + second[middle:])[0] == b""


@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_lost_message_beside_whole_ones_is_a_loss(place):
    lines = [lone(b"message %d\n" % number, number) for number in range(3)]
    whole, lines[place] = lines[place], lines[place][:60] + random_bases(40) + lines[place][100:]
    assert not result_of(*lines)[1]
    for copies in ([whole, lines[place]], [lines[place], whole]):
        assert result_of(*lines[:place], *copies, *lines[place + 1 :])[1]


def test_a_message_that_is_cut_off_is_a_loss():
    assert b"cut off" in shell("vtstream decode", input=lone(b"some words", 1)[:70], status=1).stderr


def test_the_other_strand():
    turned = [reverse_complement(line.strip()) + b"\n" for line in A]
    for lines in (turned, turned[::-1], A[:3] + turned[3:], [*turned, *A]):
        assert result_of(*lines) == (ALL_A, True)
    assert result_of(*turned[:1], *turned[2:]) == ("a0 a2 a3 a4", False)


def test_captures_are_merged():
    assert vtstream.decode([b"".join(A[3:]), b"".join(A[:4])], merge=True) == b"a0\na1\na2\na3\na4\n"


def test_a_receiver_refuses_a_stream():
    with pytest.raises(vtstream.ParameterError, match="need a Decoder"):
        vtstream.Receiver().feed(STREAM + STREAM)


class Live:
    """A command on pipes that stay open."""

    def __init__(self, command, cwd=None):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        self.process = subprocess.Popen(command, shell=True, bufsize=0, env=ENVIRONMENT, cwd=cwd, **pipes)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def write(self, *lines):
        self.process.stdin.write(b"".join(lines))

    def line(self, stream="stdout"):
        pipe = getattr(self.process, stream)
        assert select.select([pipe], [], [], 60)[0]
        return pipe.readline()


def test_a_live_link_with_a_late_start_a_dropout_and_a_restart():
    sender = "vtstream encode --lines --error-rate 5% | vtstream channel --error-rate 5% --seed 1"
    with Live("exec vtstream decode") as receiver, Live(sender) as first, Live(sender) as second:
        for number in range(8):
            first.write(text := b"reading %d\n" % number)
            symbols = first.line()
            receiver.write({0: b"", 1: symbols[100:], 4: symbols[:90], 5: b""}.get(number, symbols))
            if number in (2, 6):
                assert (b"messages 0 to 1 are" if number == 2 else b"4 to 5") in receiver.line("stderr")
            assert number in (0, 1, 4, 5) or receiver.line() == text
        second.write(b"reading 0\n")
        receiver.write(second.line())
        assert b"from 8 on are missing" in receiver.line("stderr")
        assert receiver.line() == b"reading 0\n"
        rest, errors = receiver.process.communicate(second.process.communicate()[0])
        assert (rest, receiver.process.returncode) == (b"", 1)
        assert b"4 message(s) are missing, and 1 run(s) have no end" in errors


def test_the_output_and_the_report_survive_sigterm(tmp_path):
    with Live("exec vtstream decode -o log --report report.json", tmp_path) as receiver:
        receiver.write(A[0], A[2], A[4])
        assert b"message 1" in receiver.line("stderr") and b"message 3" in receiver.line("stderr")
        assert (tmp_path / "log").read_bytes().startswith(b"a0\na2\n")
        receiver.write(B[1])
        assert b"without its end" in receiver.line("stderr")
        receiver.process.terminate()
        assert receiver.process.wait(60) == -signal.SIGTERM
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["ok"], report["error"]) == (False, "stopped by SIGTERM") and report["messages"][
        "lost"
    ] >= 2
    assert (tmp_path / "log").read_bytes().startswith(b"a0\na2\na4\n")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log", "report.json"]


@pytest.mark.parametrize(
    ("lines", "output", "status"),
    [
        (A + B, ALL_A, 0),
        (A[2:] + B, ALL_B, 0),
        (A[2:] + A, ALL_A, 0),
        (A[:2] + A[3:] + B, f"a0 a1 a3 a4 {ALL_B}", 1),
        ([lone(b"x", 3), *A], "x", 0),
    ],
)
def test_once_ends_with_the_first_whole_run(lines, output, status):
    with Live("exec vtstream decode --once") as receiver:
        receiver.write(*lines)
        assert receiver.process.wait(60) == status
        assert receiver.process.stdout.read().decode().split() == output.split()


def test_once_says_what_it_passed_over():
    result = shell("vtstream decode --once", input=b"".join(A[2:]), status=1)
    assert (
        not result.stdout and b"passed over 4 frame(s)" in result.stderr and b"drop --once" in result.stderr
    )


@pytest.mark.parametrize(("option", "filler"), [("", bytes(4)), ("--skip-gaps", b"")])
def test_salvage_tells_of_a_loss_in_a_flushed_stream_at_once(option, filler):
    encoder = vtstream.Encoder()
    groups = [encoder.feed(text) + encoder.flush() for text in (b"one\n", b"two\n", b"three\n")]
    with Live(f"exec vtstream decode --salvage {option}") as receiver:
        receiver.write(groups[0], groups[2])
        assert b"bytes 4 to 7 are lost" in receiver.line("stderr")
        assert receiver.line() + receiver.line() == b"one\n" + filler + b"three\n"


def test_channel_inspect_and_simulate(tmp_path):
    shell("seq 300 | vtstream encode --lines --error-rate 3% --run 6 -o sent", tmp_path)
    shell("vtstream channel sent -d 0.02 --seed 1 | sed 11,12d > noisy", tmp_path)
    assert len((tmp_path / "noisy").read_bytes().splitlines()) == 299
    found = json.loads(shell("vtstream inspect noisy --json --frames frames.tsv", tmp_path, status=1).stdout)
    assert found["messages"]["losses"] == [{"run": 6, "first": 10, "last": 11}]
    assert found["error_rates"]["deletions"] == pytest.approx(0.02, rel=0.2)
    assert (tmp_path / "frames.tsv").read_text().splitlines()[11].startswith("6\t10\tmessage\t\tlost")
    assert b"298 received" in shell("vtstream inspect noisy --plot run.png", tmp_path, status=1).stdout
    easy, hard = vtstream.simulate(message=True, error_rates=[0.01, 0.3], planned_for=0.01, trials=2, seed=1)
    assert (easy["kind"], easy["failures"], hard["failures"], hard["wrong_outputs"]) == ("message", 0, 2, 0)


def test_a_tag_is_read_many_times_on_both_strands():
    pipe = "vtstream encode --message --format fasta --model nanopore --run 1"
    pipe += (
        " | vtstream channel --model nanopore --coverage 20 --reverse 0.5 --fastq --seed 1 | vtstream decode"
    )
    assert shell(pipe, input=b"lot 42").stdout == b"lot 42"


def test_messages_in_a_log():
    lines = (noisy(line, 0.01, seed) for seed, line in enumerate(run_of(b"a", error_rate=0.01, run=1)))
    log = (b"10:00:0%d rssi=-71 RX %bstatus: idle\n" % each for each in enumerate(lines))
    assert result_of(*log) == (ALL_A, True)
