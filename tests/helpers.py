import bz2
import gzip
import io
import lzma
import os
import random
import subprocess
import sys
import tarfile
import zipfile
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import vtstream
from scripts.common import model
from vtstream.api.settings import Settings
from vtstream.formats.alphabet import Alphabet
from vtstream.frame._frames import write_frames
from vtstream.lab.sequencing import Sequencing
from vtstream.lab.transmit import Transmission
from vtstream.schemes.table import codec_for

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ROOT = Path(__file__).parent.parent
TEXT = Alphabet("text", 4)
DEFAULT, _ = Settings().stream_layout()
MARKER = b"CCACAA"
MIXES = [(1, 1, 1), (1, 0, 0), (0, 1, 0), (0, 0, 1)]
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


@cache
def commit_number():
    """The same for all test processes. Outside a clone, it is 0."""
    head = subprocess.run("git rev-parse HEAD", shell=True, cwd=ROOT, capture_output=True).stdout
    return int(head[:8] or b"0", 16)


def some_of(cases, step):
    """One in so many of a long sweep, and others at the next commit; or all, with EVERY_CASE=1."""
    cases = list(cases)
    return cases if os.environ.get("EVERY_CASE") else cases[commit_number() % min(step, len(cases)) :: step]


def random_bytes(size, seed=0):
    return random.Random(f"{size}/{seed}").randbytes(size)


def random_bases(count, seed=0):
    return bytes(random.Random(seed).choices(b"ACGT", k=count))


def noisy(stream, rate, seed=0, alphabet=TEXT, mix=(1, 1, 1)):
    return b"".join(Transmission(model(rate, mix), alphabet.q, seed).stream([stream], alphabet))


def sequenced(pool, rate=0.0, seed=0, fastq=False, mix=(1, 1, 1), **sequencing):
    return b"".join(
        Transmission(model(rate, mix), 4, seed).pool(
            [pool], Sequencing(**sequencing), "fastq" if fastq else "fasta"
        )
    )


def oligos_of(fasta):
    return fasta.splitlines()[1::2]


def reverse_complement(bases):
    return bases.translate(bytes.maketrans(b"ACGT", b"TGCA"))[::-1]


def forged_frames(label, rows, layout=DEFAULT):
    """Frames with valid checks, each followed by its marker, as text."""
    symbols = memoryview(bytearray(len(rows) // layout.width * layout.pitch))
    write_frames(codec_for(layout.kind), label, rows, False, symbols)
    return bytes(TEXT.spell(symbols))


def outcome(symbols, pieces=None, **settings):
    """What a decoder outputs, failing or not, and its report. `pieces` is the size to feed at once."""
    decoder, output, step = vtstream.Decoder(**settings), [], pieces or len(symbols) or 1
    try:
        output.extend(decoder.feed(symbols[start : start + step]) for start in range(0, len(symbols), step))
        output.append(decoder.finish())
    except vtstream.DataLossError as error:
        output.append(error.partial)
    except vtstream.NoStreamError:
        pass
    return b"".join(output), decoder.report


def shell(script, cwd=None, input=b"", status=0):
    """Run real commands through real pipes."""
    result = subprocess.run(
        ["bash", "-o", "pipefail", "-ec", script],
        cwd=cwd,
        input=input,
        capture_output=True,
        env=ENVIRONMENT,
        timeout=int(os.environ.get("COMMAND_TIMEOUT", "120")),
    )
    assert result.returncode == status, result.stderr.decode()
    assert b"Traceback" not in result.stderr
    return result


def spoiled(stream, kind, start, length):
    stop, junk = start + length, random_bases(length)
    middle = {
        "delete": b"",
        "overwrite": junk,
        "insert": junk + stream[start:stop],
        "repeat": stream[start:stop] * 2,
    }
    return stream[:start] + middle[kind] + stream[stop:]


def plain_stream(q, n, frames):
    layout, _ = Settings(q, n, parity=0).stream_layout()
    data = random_bytes(frames * layout.width - 36)
    return data, vtstream.encode(data, q=q, n=n, parity=0, format="raw"), layout.pitch


COMPRESS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": partial(lzma.compress, preset=0),
    "zst": partial(zstd.compress, options={zstd.CompressionParameter.checksum_flag: 1}),
}
DECOMPRESS = {"gz": gzip.decompress, "bz2": bz2.decompress, "xz": lzma.decompress, "zst": zstd.decompress}


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder


def zipped(files, method=zipfile.ZIP_DEFLATED, piped=False, large=False):
    """An archive that is `piped` has each file's sizes behind it."""
    buffer = io.BytesIO()
    target = SimpleNamespace(write=buffer.write, flush=buffer.flush) if piped else buffer
    with zipfile.ZipFile(target, "w", method) as archive:
        for name, content in files.items():
            with archive.open(name, "w", force_zip64=large) as member:
                member.write(content)
    return buffer.getvalue()


def tarred(files, mode="w", format=tarfile.PAX_FORMAT):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode, format=format) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def nanopore(pool, coverage, rate=None, seed=0):
    transmission = Transmission(vtstream.ChannelModel.named("nanopore", rate), 4, seed)
    return b"".join(transmission.pool([pool], Sequencing(coverage, reverse=0.5, shuffle=True)))


def fastq(named_reads):
    return b"".join(b"@%b\n%b\n+\n%b\n" % (name, read, b"F" * len(read)) for name, read in named_reads)


def piped(*files, **settings):
    decoder = vtstream.Decoder(**settings)
    return b"".join(decoder.pipe(*([file] for file in files))), decoder.report
