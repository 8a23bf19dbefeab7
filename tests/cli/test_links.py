"""Live links: flushed lines, and serial devices."""

import os
import pty
import random
import subprocess
import tty

import pytest

import vtstream
from tests.helpers import ENVIRONMENT, noisy, outcome, random_bytes, shell
from vtstream.formats.alphabet import Alphabet

LINE = b"twenty bytes a line\n"


@pytest.mark.parametrize(("q", "most"), [(4, 1200), (256, 350)])
def test_a_flushed_line_is_short(q, most):
    encoder = vtstream.Encoder(q=q)
    assert all(len(encoder.feed(LINE) + encoder.flush()) <= most for _ in range(3))


def test_bulk_data_keeps_its_net_rate():
    data = random_bytes(3_000_000)
    assert len(vtstream.encode(data)) >= 0.95 * len(
        shell("vtstream encode --flush-after 0.01", input=data).stdout
    )


@pytest.mark.parametrize(("q", "rate"), [(4, 0.001), (256, 0.001), (4, 0.03), (2, 0.001)])
def test_lines_and_bulk_in_turn_come_out_at_once(q, rate):
    chance, encoder, decoder = random.Random(q), vtstream.Encoder(q=q, error_rate=rate), vtstream.Decoder()
    sizes = [20, 20, 9000, 1, 9000, 9000, 300, *[20] * 64, 9000, 20]
    parts, received = [chance.randbytes(size) for size in sizes], []
    for seed, part in enumerate(parts):
        received.append(noisy(encoder.feed(part) + encoder.flush(), rate / 2, seed, Alphabet.choose(None, q)))
        assert decoder.feed(received[-1]) == part
    received.append(encoder.finish())
    assert decoder.feed(received[-1]) + decoder.finish() == b""
    assert outcome(b"".join(received))[0] == b"".join(parts)


def on_a_serial_line(sent, tmp_path, *, raw=True):
    """The line stays open until the command has ended."""
    ours, theirs = pty.openpty()
    if raw:
        tty.setraw(theirs)
    command = ["vtstream", "decode", "--once", os.ttyname(theirs), "-o", "file"]
    with subprocess.Popen(command, cwd=tmp_path, env=ENVIRONMENT, stderr=subprocess.PIPE) as process:
        with open(ours, "wb", closefd=False) as line:
            line.write(sent)
        try:
            status, errors = process.wait(60), process.stderr.read().decode()
        finally:
            os.close(ours)
            os.close(theirs)
    return status, errors


@pytest.mark.parametrize("lost", [0, 300])
def test_once_ends_with_the_stream(lost, tmp_path):
    data = random_bytes(5000)
    stream = vtstream.encode(data)
    status, errors = on_a_serial_line(b"boot\n" + stream[: len(stream) - lost], tmp_path)
    assert (status, (tmp_path / "file").read_bytes()) == (0, data) and "warning" not in errors


def test_once_ends_with_a_stream_that_is_lost(tmp_path):
    stream = vtstream.encode(random_bytes(5000))
    assert on_a_serial_line(stream[:500] + stream[15_000:], tmp_path)[0] == 1


def test_once_leaves_the_next_stream_alone():
    for second in (b"first", b"second"):
        assert (
            shell("vtstream decode --once", input=vtstream.encode(b"first") + vtstream.encode(second)).stdout
            == b"first"
        )


def test_a_device_that_is_not_raw_is_named(tmp_path):
    status, errors = on_a_serial_line(vtstream.encode(LINE, wrap=80), tmp_path, raw=False)
    assert status == 0 and "not in raw mode" in errors and "stty -F /dev/" in errors
