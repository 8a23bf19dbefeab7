"""Inputs whose contents are known: each kind of stream and pool, in each disguise and container."""

import base64
import gzip
import io
import random
import zlib
from functools import cache, partial
from itertools import zip_longest

import docx
import numpy as np
import openpyxl

import vtstream
from tests.helpers import (
    COMPRESS,
    fastq,
    nanopore,
    noisy,
    oligos_of,
    random_bytes,
    reverse_complement,
    saved,
    sequenced,
    tarred,
    zipped,
)
from tests.oracles.bam import bam

PRIMERS = ("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATC")


def stream(**settings):
    return partial(vtstream.encode, **settings)


def noisy_stream(rate, **settings):
    return lambda data: noisy(vtstream.encode(data, error_rate=rate, **settings), rate)


def run_for(data):
    return zlib.crc32(data)


def flushed(data):
    encoder = vtstream.Encoder(error_rate=0.01)
    return encoder.feed(data[:9]) + encoder.flush() + encoder.feed(data[9:]) + encoder.finish()


def values(data, **settings):
    sent = vtstream.encode(data, format="raw", **settings)
    return np.random.default_rng(0).normal(np.frombuffer(sent, np.uint8), 0.12)


def read_with_qualities(data):
    bases = noisy(vtstream.encode(data, error_rate=0.03, format_version=3), 0.02).strip()
    return b"@read\n%b\n+\n%b\n" % (bases, bytes(random.Random(0).choices(b"+5?I", k=len(bases))))


def pool(data, **settings):
    return vtstream.encode(data, format="fasta", **settings)


def lines(reads):
    return b"".join(read + b"\n" for read in reads)


def pairs(data):
    oligos = oligos_of(pool(data, oligo_length=200)) * 2
    mates = (
        (number, mate, strand)
        for number, each in enumerate(oligos)
        for mate, strand in ((1, each), (2, reverse_complement(each)))
    )
    return fastq((b"p%d/%d" % (number, mate), strand[:150]) for number, mate, strand in mates)


def pieces(data):
    chance, oligos = random.Random(0), oligos_of(pool(data, primers=PRIMERS)) * 30
    return lines(oligo[(start := chance.randrange(121)) : start + 70] for oligo in oligos)


STREAMS = {
    "default": stream(),
    "wrapped": stream(wrap=60),
    "one frame": stream(parity=0),
    "one wrapped frame": stream(parity=0, wrap=80),
    "bits": stream(q=2, wrap=100),
    "hex digits": stream(q=16, wrap=60),
    "paper": stream(alphabet="paper", error_rate=0.02, wrap=60),
    "numbers": stream(q=8, format="numbers", wrap=30),
    "bytes": stream(q=256),
    "packed": stream(format="packed"),
    "flushed": flushed,
    "noisy end check": noisy_stream(0.002, format_version=1),
    "noisy running checks": noisy_stream(0.03, format_version=2),
    "noisy soft frames": noisy_stream(0.04, format_version=3),
    "message": lambda data: vtstream.encode(data, message=True, run=run_for(data)),
    "packed message": lambda data: vtstream.encode(
        data, message=True, q=8, format="packed", run=run_for(data)
    ),
    "noisy lines": lambda data: noisy(
        vtstream.encode(data, lines=True, error_rate=0.05, run=run_for(data)), 0.05
    ),
    "values": lambda data: b"".join(b"%.2f\n" % each for each in values(data, q=2)),
    "samples": lambda data: (values(data) * -999).astype("<i2").tobytes(),
    "npy": lambda data: saved(values(data, error_rate=0.01)),
    "read with qualities": read_with_qualities,
    "lines of numbers": lambda data: vtstream.encode(
        data, lines=True, q=20, format="numbers", run=run_for(data)
    ),
}
POOLS = {
    "fasta": pool,
    "sheet": partial(vtstream.encode, format="csv", primers=PRIMERS),
    "bare lines": lambda data: lines(oligos_of(pool(data))),
    "short oligos": partial(pool, oligo_length=80, format_version=1),
    "bam": lambda data: gzip.compress(bam(oligos_of(pool(data))), mtime=0),
    "illumina": lambda data: sequenced(pool(data), 0.002, fastq=True, coverage=6, shuffle=True),
    "pairs": pairs,
    "pieces": pieces,
    "nanopore": lambda data: nanopore(pool(data), 10),
    "noisy bare lines": lambda data: lines(oligos_of(nanopore(pool(data), 10))),
    "very noisy": lambda data: sequenced(pool(data), 0.14, coverage=25, reverse=0.5, shuffle=True),
    "running checks": lambda data: sequenced(pool(data, error_rate=0.04), 0.04),
}
KINDS = STREAMS | POOLS
LARGE = {"default": 250_000, "wrapped": 250_000, "packed": 900_000, "fasta": 150_000, "sheet": 120_000}
LARGE |= {"bare lines": 150_000, "illumina": 20_000, "pairs": 30_000, "nanopore": 15_000}
"""The sizes at which these are more than a search keeps, so that a pool is found before its end."""


def hex_dump(sent):
    rows = (sent[at : at + 16] for at in range(0, len(sent), 16))
    return "".join(f"{16 * number:08x}: {row.hex(' ', -2)}\n" for number, row in enumerate(rows)).encode()


def in_columns(sent):
    rows = sent.splitlines()
    pages = (
        zip_longest(rows[at : at + 40], rows[at + 40 : at + 80], fillvalue=b"")
        for at in range(0, len(rows), 80)
    )
    return b"\f".join(lines(b"    ".join(row).rstrip() for row in page) for page in pages)


def translated(function):
    return lambda sent: sent.translate(bytes(map(function, range(256))))


def logged(sent):
    packets = (sent[start : start + 48].hex().encode() for start in range(0, len(sent), 48))
    return b"".join(
        b'RSSI -%d, length 48\nRX "%b"\n' % (60 + number % 31, each) for number, each in enumerate(packets)
    )


DISGUISES = {
    "base64": base64.encodebytes,
    "one line of base64": base64.b64encode,
    "hex dump": hex_dump,
    "one line of hex": lambda sent: sent.hex(" ").encode(),
    "inverted": translated(lambda byte: byte ^ 255),
    "parity bit": translated(lambda byte: byte | byte.bit_count() % 2 << 7),
    "complement": lambda sent: sent.translate(bytes.maketrans(b"ACGT01", b"TGCA10")),
    "other strand": lambda sent: reverse_complement(sent.strip()) + b"\n",
    "columns": in_columns,
    "log": logged,
    "mirrored": translated(lambda byte: int(f"{byte:08b}"[::-1], 2)),
    "UTF-8": lambda sent: sent.decode("latin-1").encode(),
}


def workbook(sent):
    book = openpyxl.Workbook()
    for line in sent.decode().splitlines():
        book.active.append(line.split(","))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def document(sent):
    (file := docx.Document()).add_paragraph(sent.decode())
    file.save(buffer := io.BytesIO())
    return buffer.getvalue()


CONTAINERS = COMPRESS | {"zip": lambda sent: zipped({"a": sent}), "tar": lambda sent: tarred({"a": sent})}
CONTAINERS["padded gz"] = lambda sent: COMPRESS["gz"](sent) + b"\x1a" * 77
OFFICE = {"xlsx": workbook, "docx": document}
OFFICE_KINDS = ("wrapped", "paper", "sheet", "fasta", "bare lines")


@cache
def sample(kind, size, seed=0):
    data = random_bytes(size, f"{kind}{seed}")
    return data, KINDS[kind](data)
