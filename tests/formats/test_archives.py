import gzip
import struct
import tarfile
import zipfile

import pytest

import vtstream
from tests.helpers import (
    COMPRESS,
    fastq,
    oligos_of,
    outcome,
    piped,
    random_bytes,
    shell,
    tarred,
    write_files,
    zipped,
    zstd,
)
from tests.oracles.bam import bam
from vtstream.formats.containers import unpack

A, B = random_bytes(3000, 1), random_bytes(3000, 2)
STREAMS = {
    "a.bin": vtstream.encode(A, format="packed", parity=0),
    "d/" * 80 + "b.gz": gzip.compress(vtstream.encode(B)),
}
OLIGOS = oligos_of(vtstream.encode(A, format="fasta", parity=0))
METHODS = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
ARCHIVES = {
    **{
        f"zip {method} {piped} {large}": zipped(STREAMS, method, piped, large)
        for method in METHODS
        for piped in (False, True)
        for large in (False, True)
    },
    **{
        f"tar {format}": tarred(STREAMS, format=format) for format in (tarfile.GNU_FORMAT, tarfile.PAX_FORMAT)
    },
    "tar.gz": tarred(STREAMS, "w:gz"),
    "zip in tar": tarred({"inner.zip": zipped(STREAMS)}, "w:xz"),
}


@pytest.mark.parametrize("kind", ARCHIVES)
def test_all_members_are_read_however_the_archive_arrives(kind):
    for step in (None, 61):
        output, report = outcome(ARCHIVES[kind], step)
        assert (output, report.warnings) == (A + B, [])
    assert vtstream.decode(ARCHIVES[kind] + STREAMS["a.bin"] + zipped(STREAMS)) == A + B + A + A + B


@pytest.mark.parametrize("kind", ["zip 0 False False", "zip 0 True False", "zip 8 True True", "tar 2"])
def test_an_archive_that_is_cut_short_is_no_success(kind):
    archive = ARCHIVES[kind].rstrip(b"\0")
    for size in (len(archive) // 4, len(archive) * 3 // 4, len(archive) - 30):
        with pytest.raises(OSError, match="cut short"):
            vtstream.decode(archive[:size])


def test_a_delivery_with_notes_and_an_unread_kind(tmp_path):
    reads = [gzip.compress(fastq((b"r", oligo) for oligo in OLIGOS[half::2])) for half in (0, 1)]
    files = {"README": b"Thank you for your order.\n", "1.fq.gz": reads[0], "2.fq.gz": reads[1]}
    output, report = piped(zipped(files))
    assert (output, report.warnings, report.skipped["files"]) == (A, [], 1)
    files["more.cram"] = b"CRAM\3\0" + random_bytes(99) + gzip.compress(b"a block") + random_bytes(99)
    (tmp_path / "run").mkdir()
    write_files(tmp_path, {"run.zip": zipped(files)} | {f"run/{name}": files[name] for name in files})
    for name in ("run", "run.zip"):
        result = shell(f"vtstream decode {name}", tmp_path)
        assert result.stdout == A and b"more.cram is a CRAM file" in result.stderr
        assert b"damaged" not in result.stderr


def test_pages_in_an_archive_are_merged():
    lines = vtstream.encode(A, wrap=60, parity=0).splitlines(keepends=True)
    pages = {f"page{at}": b"".join(lines[at : at + 50]) for at in reversed(range(0, len(lines), 50))}
    assert piped(zipped(pages), merge=True)[0] == A


def test_traps_are_refused(monkeypatch):
    monkeypatch.setattr(unpack, "FREE_EXPANSION", 10**5)
    nested, locked = STREAMS["a.bin"], bytearray(zipped(STREAMS))
    for _ in range(9):
        nested = zipped({"inner": nested})
    locked[6] |= 1
    locked[locked.index(b"PK\1\2") + 8] |= 1
    parts = {"[Content_Types].xml": b"<Types/>", "_rels/.rels": b'<!DOCTYPE a [<!ENTITY b "c">]><a/>'}
    traps = {
        "expands over": zipped({"zeros": bytes(10**7)}),
        "packed over": nested,
        "encrypted": locked,
        "entities": zipped(parts),
    }
    for cause, trap in traps.items():
        with pytest.raises((vtstream.UnsupportedStreamError, OSError), match=cause):
            vtstream.decode(trap)


def test_a_long_window_of_zstd():
    compressor = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 29})
    assert vtstream.decode(compressor.compress(STREAMS["a.bin"]) + compressor.flush()) == A


def blocks_of(bgzf):
    while bgzf:
        assert bgzf[:4] + bgzf[10:16] == b"\x1f\x8b\x08\x04\x06\0BC\x02\0"
        size = struct.unpack_from("<H", bgzf, 16)[0] + 1
        block, bgzf = bgzf[:size], bgzf[size:]
        yield block


def test_bgz_output_is_bgzf(tmp_path):
    data = random_bytes(40_000)
    with_name = shell("vtstream encode -o p.fa.bgz; cat p.fa.bgz", tmp_path, data)
    *blocks, last = map(gzip.decompress, blocks_of(with_name.stdout))
    assert b"".join(blocks) == vtstream.encode(data, format="fasta") and last == b""
    assert max(map(len, blocks)) < 2**16


def block(data):
    body = COMPRESS["gz"](data)[10:]
    return b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 17) + body


def test_a_bam_file_without_its_end_marker_is_cut_short():
    assert piped(block(bam(OLIGOS)) + block(b""))[1].warnings == []
    assert "cut short" in piped(block(bam(OLIGOS)))[1].warnings[0]
    with pytest.raises(OSError, match="cut short"):
        vtstream.decode(block(bam(OLIGOS[:50])))


def test_bam_and_fastq_joined_in_either_order():
    parts = [
        block(bam(OLIGOS[::2])) + block(b""),
        gzip.compress(fastq((b"r", each) for each in OLIGOS[1::2])),
    ]
    for joined in (parts, parts[::-1]):
        output, report = piped(b"".join(joined))
        assert (output, report.warnings) == (A, [])
