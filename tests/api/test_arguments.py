"""What a type checker sees of the API, and what odd arguments get."""

import array
import contextlib
import gzip
import inspect
import io
import os
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import vtstream
from tests.helpers import ROOT, some_of
from vtstream.api.arguments import DecoderSettings, EncoderSettings, PoolSettings

USERS_SCRIPT = """
from pathlib import Path
from typing import assert_type
import numpy as np
import vtstream

sent = vtstream.encode(np.zeros(9), error_rate="1%", format="packed", model=Path("model.json"))
vtstream.decode(np.zeros(9), merge=True)
vtstream.encode(b"", eror_rate=0.01)  # wrong
vtstream.encode(b"", format="pakced")  # wrong
vtstream.Encoder(format="pakced")  # wrong
vtstream.encode("text")  # wrong
vtstream.decode(sent, salvge=True)  # wrong
vtstream.encode_library({"a": b""}, primers=("A", "C"))  # wrong
vtstream.open("file", "wb", eror_rate=0.01)  # wrong
with vtstream.open("file", "wt", encoding="utf-8", q=2) as written:
    written.write(b"bytes")  # wrong
with vtstream.open(Path("file"), "rt") as text, vtstream.open("file") as binary:
    assert_type(text.read(), str)
    assert_type(binary.read(), bytes)
    assert_type(text.report, vtstream.Report)
try:
    vtstream.decode(sent)
except vtstream.DataLossError as loss:
    assert_type(loss.report.lost_ranges, list[list[int]])
    if pool := loss.report.pool:
        assert_type(pool["reads_per_oligo"], dict[str, int])
"""


def test_a_type_checker_finds_the_slips_and_nothing_else(tmp_path):
    (tmp_path / "user.py").write_text(USERS_SCRIPT)
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "user.py"]
    printed = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"MYPYPATH": str(ROOT)}, capture_output=True, text=True
    )
    wrong = {number for number, line in enumerate(USERS_SCRIPT.split("\n"), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"user.py:(\d+): error", printed.stdout))) == wrong, printed.stdout


def test_the_typed_settings_are_those_of_the_classes():
    for settings, coder in ((EncoderSettings, vtstream.Encoder), (DecoderSettings, vtstream.Decoder)):
        assert settings.__annotations__.keys() == inspect.signature(coder).parameters.keys()


ODD = [
    *(None, True, -1, 0, 2.5, 10**30, 10**400, float("nan"), float("inf"), 1j, Fraction(1, 3)),
    *("", "x", "\udc80", "\ud800", "\0", b"x", Path("x"), object(), len),
    *([], [None], (40,), [[1], [2, 3]], ["A", 2], [1, 2, 3], {"a": 1}, {1: b""}, {1}),
    *(
        np.array(3),
        np.arange(4),
        np.zeros((2, 2)),
        np.array([1, 2], object),
        np.array(["a"]),
        np.float32("nan"),
    ),
]
STREAM, CODE, MODEL = vtstream.encode(b"x"), vtstream.VTCode(8, 4), vtstream.ChannelModel(deletions=0.1)
LIBRARY = vtstream.encode_library({"a": b"x"}).oligos


def keywords(function):
    return [
        name for name, each in inspect.signature(function).parameters.items() if each.kind != each.VAR_KEYWORD
    ]


CALLS = {
    "encode": (vtstream.encode, {"data": b"x"}, [*EncoderSettings.__annotations__, "unknown"]),
    "encode a pool": (
        vtstream.encode,
        {"data": b"x", "format": "csv"},
        [*PoolSettings.__annotations__, "primers"],
    ),
    "encode a message": (
        vtstream.encode,
        {"data": b"x", "message": True},
        ["q", "run", "error_rate", "avoid", "noise", "wrap"],
    ),
    "decode": (vtstream.decode, {"symbols": STREAM}, [*DecoderSettings.__annotations__, "unknown"]),
    "encode_library": (
        vtstream.encode_library,
        {"files": {"a": b"x"}},
        ["primer_table", "threads", "format", "unknown"],
    ),
    "a file of a library": (
        lambda name, data: vtstream.encode_library(dict.fromkeys([name] * isinstance(name, str | int), data)),
        {"name": "a", "data": b""},
        [],
    ),
    "decode_library": (
        lambda reads, **rest: vtstream.decode_library(reads, **rest),
        {"reads": LIBRARY},
        ["file", "primers", "threads"],
    ),
    "open": (
        lambda **given: vtstream.open(**given).close(),
        {"file": "file", "mode": "wt"},
        ["encoding", "errors", "newline", "q", "unknown"],
    ),
    "Encoder.feed": (lambda data: vtstream.Encoder().feed(data), {"data": b""}, []),
    "Encoder.pipe": (lambda pieces: list(vtstream.Encoder().pipe(pieces)), {"pieces": []}, []),
    "Decoder.feed": (lambda symbols: vtstream.Decoder().feed(symbols), {"symbols": b""}, []),
    "Decoder.pipe": (lambda pieces: list(vtstream.Decoder().pipe(pieces)), {"pieces": []}, []),
    "Sender": (vtstream.Sender, {}, keywords(vtstream.Sender)),
    "send": (lambda **given: vtstream.Sender().send(**given), {"message": b""}, ["last"]),
    "Receiver": (
        lambda symbols, **rest: vtstream.Receiver(**rest).feed(symbols),
        {"symbols": b""},
        ["alphabet"],
    ),
    "ChannelModel": (
        lambda **given: vtstream.Channel(vtstream.ChannelModel(**given), 4).feed(b"\0"),
        {},
        keywords(vtstream.ChannelModel),
    ),
    "named": (vtstream.ChannelModel.named, {"name": "nanopore"}, ["error_rate"]),
    "Channel": (vtstream.Channel, {"model": MODEL, "q": 4}, ["seed"]),
    "Channel.feed": (vtstream.Channel(MODEL, 4).feed, {"symbols": bytes(99)}, ["log"]),
    "VTCode": (vtstream.VTCode, {"n": 8, "q": 2}, ["a", "b", "parity_positions"]),
    "smallest_n": (vtstream.VTCode.smallest_n, {"k": 8, "q": 4}, []),
    **{
        name: (lambda word, name=name: getattr(CODE, name)(word), {"word": []}, [])
        for name in ("correct", "find_edit", "syndrome", "encode_batch", "correct_batch", "decode_batch")
    },
    "VTCode.encode": (CODE.encode, {"bits": []}, []),
    "VTCode.decode": (CODE.decode, {"word": []}, []),
    **{
        name: (function := getattr(vtstream.bounds, name), dict.fromkeys(keywords(function), 8), [])
        for name, each in vars(vtstream.bounds).items()
        if getattr(each, "__module__", None) == vtstream.bounds.__name__ and not name.startswith("_")
    },
    "simulate": (
        vtstream.simulate,
        {"trials": 1, "size": 9, "error_rates": 0.001},
        keywords(vtstream.simulate),
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_an_odd_argument_works_or_raises_one_of_ours(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (function, usual, others), escaped = CALLS[name], []
    cases = [(argument, value) for argument in dict.fromkeys([*usual, *others]) for value in ODD]
    for argument, value in some_of(cases, 1 + len(cases) // 150):
        try:
            with contextlib.suppress(vtstream.VTStreamError, OSError):
                function(**usual | {argument: value})
        except Exception as error:
            escaped.append(f"{argument}={value!r:.20}: {error!r:.70}")
    assert not escaped, "\n".join(escaped)


def test_what_is_refused_and_what_is_not():
    for data in (np.array([1, 2, 3], object), np.zeros(2, [("a", "i4"), ("b", "O")]), "text", None):
        with pytest.raises(vtstream.ParameterError):
            vtstream.encode(data)
    with pytest.raises(vtstream.ParameterError), vtstream.open(io.BytesIO(), "wb") as file:
        file.write(np.array([1], object))
    for data in (array.array("H", [1, 2]), np.zeros(2, [("One", "i4")])):
        assert vtstream.decode(vtstream.encode(data)) == data.tobytes()
    text = STREAM.decode()
    assert vtstream.decode(text[:50] + "\ud800" + text[51:]) == b"x"
    with pytest.raises(TypeError):
        vtstream.encode(b"", eror_rate=0)


@pytest.mark.parametrize(
    "encoding", ["utf-16", "utf-32", "utf-8-sig", "utf-16-be", "iso2022_jp", "cp932", "utf-7"]
)
def test_text_is_as_through_gzip(encoding, tmp_path):
    for module in (gzip, vtstream):
        for mode in ("wt", "at"):
            with module.open(tmp_path / module.__name__, mode, encoding=encoding) as file:
                file.write("日本\n")
                file.flush()
                file.write("語\n")
    with gzip.open(tmp_path / "gzip") as theirs, vtstream.open(tmp_path / "vtstream") as ours:
        assert ours.read() == theirs.read() and ours.report.streams == 2


@pytest.mark.parametrize(
    "settings", [{"format": "packed"}, {"q": 2}, {"alphabet": "paper"}, {"q": 256, "message": True}], ids=str
)
def test_appending_keeps_the_format(settings, tmp_path):
    (path := tmp_path / "file").write_bytes(first := vtstream.encode(b"first", **settings))
    with pytest.raises(vtstream.ParameterError, match="to keep that"):
        vtstream.open(path, "ab", format="numbers")
    with vtstream.open(path, "ab") as file:
        file.write(b"second")
    settings.pop("message", None)
    assert path.read_bytes() == first + vtstream.encode(b"second", **settings)


@pytest.mark.parametrize(
    "there", [vtstream.encode(b"x", format="csv"), gzip.compress(STREAM)], ids=["pool", "gzip"]
)
def test_appending_that_would_spoil_a_file_is_refused(there, tmp_path):
    (path := tmp_path / "file").write_bytes(there)
    with pytest.raises(vtstream.ParameterError):
        vtstream.open(path, "at")
    assert path.read_bytes() == there
