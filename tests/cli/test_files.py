import gzip
import json
import os
import pty
import re
import signal
import subprocess
import time

import pytest

import vtstream
from tests.helpers import DECOMPRESS, DEFAULT, ENVIRONMENT, random_bytes, shell
from vtstream.cli.inputs import PIECE_BYTES
from vtstream.cli.outputs import Output
from vtstream.delivery.options import Options
from vtstream.intake.decoding import Decoding

DATA = random_bytes(900_000)
STREAM = vtstream.encode(DATA)


@pytest.fixture
def folder(tmp_path):
    for name, content in {
        "data": DATA,
        "stream": STREAM,
        "cut": STREAM[:3_000_000],
        "old": b"precious",
    }.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def assert_untouched(folder):
    assert sorted(os.listdir(folder)) == ["cut", "data", "old", "stream"]
    assert (folder / "old").read_bytes() == b"precious"


def on_terminal(script, folder):
    """The status, and all that reached a terminal on which Ctrl-D has been typed."""
    screen, terminal = pty.openpty()
    os.write(screen, b"\x04")
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    process = subprocess.Popen(
        ["bash", "-c", script], cwd=folder, env=ENVIRONMENT | {"TERM": "xterm"}, **streams
    )
    os.close(terminal)
    shown = b""
    with open(screen, "rb", buffering=0) as file, pytest.raises(OSError):
        while True:
            shown += file.read(65536)
    return process.wait(), shown


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("vtstream decode cut -o old", 1, "lost"),
        ("vtstream decode cut -o new", 1, "lost"),
        ("vtstream encode missing -o old", 2, "missing: No such file"),
        ("vtstream encode data -o nowhere/new", 2, "nowhere/new: No such file"),
        ("vtstream encode data -o .", 2, "directory"),
        ("vtstream encode data -o /dev/full", 2, "No space"),
        ("vtstream plan > /dev/full", 2, "No space"),
        ("vtstream --help > /dev/full", 2, "No space"),
        ("ulimit -f 100; vtstream encode data -o old", 2, "too large"),
        ("vtstream encode data >&-", 2, "closed"),
        ("vtstream encode old -o ./old", 2, "also an input"),
        ("vtstream encode -o old < old", 2, "also an input"),
        ("vtstream encode old >> old", 2, "also an input"),
        ("vtstream decode old --report old", 2, "also an input"),
        ("vtstream decode stream -o new --report new", 2, "another output"),
        ("gzip -1 < stream | head -c 999999 | vtstream decode -o old", 2, "cut short"),
    ],
)
def test_a_failure_leaves_files_as_they_were(folder, command, status, cause):
    errors = shell(command, folder, status=status).stderr.decode()
    assert cause in errors and errors.count("\n") == 1
    assert_untouched(folder)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_files_as_they_were(folder, number):
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        ["vtstream", "encode", "-o", "old"], cwd=folder, env=ENVIRONMENT, **pipes
    ) as process:
        while len(os.listdir(folder)) == 4 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        assert (process.wait(), process.stderr.read()) == (-number, b"")
    assert_untouched(folder)


@pytest.mark.parametrize(
    "command", ["encode data", "channel stream --seed 1 --log old", "decode stream --report old"]
)
def test_a_closed_pipe_ends_quietly(folder, command):
    command = command.replace("stream", "stream stream stream", command.startswith("decode"))
    assert shell(f"vtstream {command} | head -c 1", folder, status=128 + signal.SIGPIPE).stderr == b""
    assert_untouched(folder)


def test_salvage_keeps_its_result(folder):
    shell("vtstream decode cut --salvage -o old", folder, status=1)
    assert (folder / "old").read_bytes()[:550_000] == DATA[:550_000]
    (folder / "cut").write_bytes(gzip.compress(STREAM, 1)[:999_999])
    shell("vtstream decode cut --salvage -o new", folder, status=1)
    assert (folder / "new").read_bytes()[:300_000] == DATA[:300_000]


def test_links_modes_fifos_and_devices(folder):
    shell("chmod 640 old; ln -s old link; vtstream decode stream -o link", folder)
    assert (folder / "link").is_symlink() and (folder / "old").read_bytes() == DATA
    assert (folder / "old").stat().st_mode & 0o777 == 0o640
    assert (
        shell(
            "mkfifo fifo; vtstream encode data -o fifo & vtstream decode fifo -o /dev/stdout; wait $!", folder
        ).stdout
        == DATA
    )
    assert (folder / "fifo").is_fifo()


def test_messages_never_land_in_a_file_when_standard_error_is_closed(folder):
    shell("vtstream channel stream -o new 2>&-", folder)
    assert (folder / "new").read_bytes() == STREAM


def test_names_choose_the_format(folder):
    shell(
        "vtstream encode old -o pool.fasta; vtstream channel pool.fasta --coverage 9 --seed 1 -o reads.fq.gz",
        folder,
    )
    assert gzip.decompress((folder / "reads.fq.gz").read_bytes()).startswith(b"@read_1 oligo_")
    assert shell("vtstream decode reads.fq.gz", folder).stdout == b"precious"


def test_terminals(folder):
    for command in ("vtstream decode stream", "vtstream encode old --format raw"):
        status, shown = on_terminal(command, folder)
        assert status == 2 and b"-o -" in shown and len(shown) < 200
    assert on_terminal("vtstream encode old --format raw -o -", folder)[0] == 0
    assert b"precious" in on_terminal("vtstream encode old | vtstream decode", folder)[1]
    assert b"reading from the terminal" in on_terminal("vtstream encode -o new", folder)[1]


def test_no_bar_is_drawn_while_another_command_writes_to_the_terminal(folder):
    """The encoder has enough input for a bar, and the lines come out while it still runs."""
    lines = "for i in 1 2 3; do yes line $i | head -n 150000; sleep 0.5; done"
    status, shown = on_terminal(f"{{ {lines}; }} 2>&- | vtstream encode | vtstream decode", folder)
    assert status == 0 and shown.count(b"line") == 450_000
    assert "━".encode() not in shown[shown.index(b"line") :]


def test_no_bar_is_drawn_beside_lines_that_trickle(folder):
    lines = "for i in 1 2 3 4; do echo line $i; sleep 0.5; done"
    status, shown = on_terminal(f"{lines} | vtstream encode --flush-after 0 | vtstream decode | cat", folder)
    assert status == 0 and shown.count(b"line") == 4 and "━".encode() not in shown


@pytest.mark.parametrize(
    ("name", "options", "warned"),
    [
        ("x.xlsx", "", 1),
        ("x.GB.gz", "--format fasta", 1),
        ("x.fa", "--format csv", 1),
        ("x.csv", "", 1),
        ("x.fq", "", 0),
        ("x.vt", "", 0),
    ],
)
def test_a_name_that_promises_another_format(folder, name, options, warned):
    assert shell(f"vtstream encode old {options} -o {name}", folder).stderr.count(b"warning") == warned


def test_a_stream_and_a_pool_are_not_appended_to_each_other(folder):
    for first, second in (("text", "fasta"), ("fasta", "text")):
        shell(f"vtstream encode old --format {first} | tee before > new", folder)
        assert (
            b"cannot be added"
            in shell(f"vtstream encode old --format {second} >> new", folder, status=2).stderr
        )
        shell(f"cmp before new; vtstream encode old --format {first} >> new", folder)


@pytest.mark.parametrize("name", ["bash", "zsh", "fish"])
def test_shell_completion(name):
    """The shell is told by the name of the command's parent."""
    script = shell(f"(exec -a {name} bash -c 'vtstream --show-completion; true')").stdout
    assert b"_VTSTREAM_COMPLETE=complete_%b" % name.encode() in script
    words = "COMP_WORDS='vtstream decode --sal' COMP_CWORD=2 _TYPER_COMPLETE_ARGS='vtstream decode --sal'"
    asked = f"{words} _TYPER_COMPLETE_FISH_ACTION=get-args _VTSTREAM_COMPLETE=complete_{name} vtstream"
    assert b"--salvage" in shell(asked).stdout


def test_only_one_command_of_a_pipe_draws_at_a_time(folder):
    slowly = "for i in $(seq 25); do cat data; sleep 0.1; done"
    status, shown = on_terminal(
        f"{slowly} | vtstream encode | vtstream channel | vtstream decode -o new", folder
    )
    bars = [
        line.split()[0]
        for line in shown.split(b"vtstream: encode")[0].split(b"\x1b[K")
        if "━".encode() in line
    ]
    assert status == 0 and len(bars) > 3 and len(set(bars)) == 1


@pytest.mark.parametrize(
    "source", ["head -c 60M /dev/urandom", "head -c 200M /dev/zero", "yes ACGT | tr -d '\\n' | head -c 60M"]
)
def test_garbage_is_scanned_under_caps_on_memory_and_time(source):
    script = f"({source} || true) | (ulimit -d 100000 -t 60; vtstream decode --threads 1)"
    assert b"no stream" in shell(script, status=2).stderr


def test_endless_input_to_a_pool_is_refused_under_caps():
    assert (
        b"oligos that a pool may have"
        in shell("ulimit -d 400000 -t 30; vtstream encode --format fasta /dev/zero", status=2).stderr
    )


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("vtstream decode stream -o old --report /dev/full", 2),
        ("head -c 100 stream | vtstream decode --salvage -o old", 1),
        ("head -c 100 stream | vtstream decode --salvage -o new", 1),
        ("vtstream inspect stream --frames old > /dev/full", 2),
    ],
)
def test_a_late_failure_leaves_files_as_they_were(folder, command, status):
    shell(command, folder, status=status)
    assert_untouched(folder)


def test_a_file_is_synced_before_its_rename_and_keeps_its_group(folder, monkeypatch):
    calls, replace = [], os.replace

    def as_another_user(_descriptor, owner, group):
        if owner != -1:
            raise PermissionError
        calls.append(group)

    monkeypatch.setattr(os, "fchown", as_another_user)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("sync"))
    monkeypatch.setattr(os, "replace", lambda *names: (calls.append("rename"), replace(*names)))
    with Output(str(folder / "old")) as output:
        output.write(b"new")
    assert calls == [(folder / "old").stat().st_gid, "sync", "rename"]


@pytest.mark.parametrize(
    ("name", "opening"),
    [
        ("P.FASTA.GZ", b">oligo"),
        ("p.fna", b">oligo"),
        ("p.fasta.xz", b">oligo"),
        ("p.fa.zst", b">oligo"),
        ("p.Fq.bz2", b"@oligo"),
        ("s.txt.XZ", b"CCACAA"),
    ],
)
def test_an_output_is_what_its_name_says(folder, name, opening):
    assert shell(f"vtstream encode old -o {name}; vtstream decode {name}", folder).stdout == b"precious"
    decompress = DECOMPRESS.get(name.lower().split(".")[-1], bytes)
    assert decompress((folder / name).read_bytes()).startswith(opening)


HOPELESS = "vtstream encode data --quiet | vtstream channel -d 0.01 --seed 1 --quiet -o noisy"


def test_a_hopeless_input_is_given_up_after_few_searches(folder):
    shell(HOPELESS, folder)
    rounds = []
    with pytest.raises(vtstream.DataLossError):
        list(Decoding(Options(on_repair=rounds.append), 1).pipe([[(folder / "noisy").read_bytes()]]))
    assert 0 < sum(rounds) < 1.1 * len(STREAM) / DEFAULT.pitch  # two edits in each, and three in a few


def test_long_work_shows_moving_progress_and_answers_ctrl_c(folder):
    """The work would take a minute. `timeout` gives 124 if the signal ended it, and 137 if it had to kill."""
    shell(f"{HOPELESS}; cat noisy noisy noisy noisy > long", folder)
    command = "timeout --foreground -s INT -k 3 3 vtstream decode long --salvage --threads 1 -o old"
    status, shown = on_terminal(command, folder)
    assert status == 124 and len(set(re.findall(rb"([\d,]+) repairs tried", shown))) > 2
    assert (folder / "old").read_bytes() == b"precious"


def test_the_bar_shows_repair_once_the_input_is_read(folder):
    shell(f"{HOPELESS}; head -c 2000000 noisy > short", folder)
    _, shown = on_terminal(
        "timeout --foreground 3 vtstream decode short --salvage --threads 1 -o new", folder
    )
    assert b"repairing: " in shown and b"2.0/2.0 MB" not in shown


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("skipped", [0, 777])
def test_a_file_that_is_read_ahead_is_read_once_and_from_where_it_stands(folder, threads, skipped):
    """Without parity, a piece that is lost or read twice would show."""
    stream = vtstream.encode(DATA * 2, parity=0)
    assert len(stream) > 3 * PIECE_BYTES
    (folder / "long").write_bytes(STREAM[:skipped] + stream)
    decode = f"vtstream decode --threads {threads} --report report.json"
    result = shell(f"{{ dd bs={skipped or 1} count={min(skipped, 1)} of=old; {decode}; }} < long", folder)
    assert result.stdout == DATA * 2
    assert json.loads((folder / "report.json").read_text())["input_bytes"] == len(stream)
