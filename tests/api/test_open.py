import io
import pickle
import shutil
import tarfile
import tracemalloc

import pytest

import vtstream
from tests.helpers import random_bytes, shell

DATA = random_bytes(1_500_000)


@pytest.mark.parametrize("settings", [{}, {"error_rate": 0.01, "wrap": 80}, {"format": "fasta"}])
def test_what_is_written_equals_encode_and_is_read_back(settings, tmp_path):
    with vtstream.open(tmp_path / "file", "wb", **settings) as file:
        shutil.copyfileobj(io.BytesIO(DATA), file, 9999)
    assert (tmp_path / "file").read_bytes() == vtstream.encode(DATA, **settings)
    with vtstream.open(tmp_path / "file") as file:
        assert (file.read(5), file.seek(10**6), file.read(5), file.seek(0)) == (
            DATA[:5],
            10**6,
            DATA[10**6 :][:5],
            0,
        )
        assert file.read() == DATA


def test_text_and_appending(tmp_path):
    for mode, line in (("xt", "één\n"), ("at", "two\n")):
        with vtstream.open(tmp_path / "file", mode, encoding="utf-8") as file:
            file.write(line)
    with vtstream.open(tmp_path / "file", "rt", encoding="utf-8") as file:
        assert list(file) == ["één\n", "two\n"]
    assert (tmp_path / "file").read_bytes() == vtstream.encode("één\n".encode()) + vtstream.encode(b"two\n")


@pytest.mark.parametrize("modes", [("w", "r"), ("w|gz", "r|gz")])
def test_tarfile_and_pickle(modes, tmp_path):
    (tmp_path / "data").write_bytes(pickle.dumps(DATA))
    with vtstream.open(sent := io.BytesIO(), "w") as file, tarfile.open(fileobj=file, mode=modes[0]) as tar:
        tar.add(tmp_path / "data", "data")
    with vtstream.open(io.BytesIO(sent.getvalue())) as file, tarfile.open(fileobj=file, mode=modes[1]) as tar:
        assert pickle.load(tar.extractfile(tar.next())) == DATA


def test_a_loss_or_a_missing_end_raises_every_time():
    stream = vtstream.encode(DATA)
    for damaged in (stream[: len(stream) * 3 // 4], stream[:4_000_000] + stream[5_000_000:]):
        with vtstream.open(io.BytesIO(damaged)) as file:
            assert file.read(1000) == DATA[:1000]
            for _ in range(2):
                with pytest.raises(vtstream.DataLossError):
                    file.read()


@pytest.mark.parametrize(("mode", "data"), [("wb", b"kept"), ("wt", "kept")])
def test_an_exception_leaves_no_end_mark(mode, data, tmp_path):
    with pytest.raises(KeyError), vtstream.open(tmp_path / "file", mode) as file:
        file.write(data)
        file.flush()
        raise KeyError
    assert shell("vtstream decode file", tmp_path, status=1).stdout == b"kept"


@pytest.mark.parametrize(
    ("mode", "settings"),
    [("rw", {}), ("wb", {"q": 1}), ("wb", {"encoding": "utf-8"}), ("r", {"salvage": True})],
)
def test_a_refusal_leaves_the_file(mode, settings, tmp_path):
    (tmp_path / "file").write_bytes(b"old")
    with pytest.raises(vtstream.ParameterError):
        vtstream.open(tmp_path / "file", mode, **settings)
    assert (tmp_path / "file").read_bytes() == b"old"


def test_memory_is_bounded(tmp_path):
    tracemalloc.start()
    try:
        with vtstream.open(tmp_path / "file", "w", q=256, threads=1) as file:
            for _ in range(60):
                file.write(DATA)
        with vtstream.open(tmp_path / "file", threads=1) as file:
            assert file.seek(0, io.SEEK_END) == 60 * len(DATA)
        assert tracemalloc.get_traced_memory()[1] < 30 * len(DATA)
    finally:
        tracemalloc.stop()


class Narrow(io.RawIOBase):
    """Takes a little of each write, and from `full` bytes on, nothing."""

    def __init__(self, full=None):
        self.taken, self.full = b"", full

    def writable(self):
        return True

    def write(self, data):
        if self.full and len(self.taken) >= self.full:
            return None
        self.taken += bytes(data[:1000])
        return min(len(data), 1000)


def test_a_raw_file_that_takes_a_part_gets_the_rest_or_there_is_an_error():
    data = bytes(range(250)) * 20
    with vtstream.open(narrow := Narrow(), "wb") as file:
        file.write(data)
        file.flush()
        file.write(data)
    assert vtstream.decode(narrow.taken) == data * 2
    with pytest.raises(BlockingIOError), vtstream.open(Narrow(5000), "wb") as file:
        file.write(data)
