"""Data in one field of some lines, and other things that devices do to a stream."""

import base64
import gzip
import lzma
import random
import struct

import pytest

import vtstream
from tests.helpers import noisy, oligos_of, outcome, random_bytes, reverse_complement, sequenced
from tests.oracles.bam import bam
from vtstream.formats.containers.compression import BGZF, new_compressor
from vtstream.formats.terminal import plain_text

DATA = random_bytes(4000)
TEXT, PACKED = vtstream.encode(DATA).strip(), vtstream.encode(DATA, format="packed")
NOISY = noisy(vtstream.encode(DATA, error_rate=0.03), 0.02).strip()


def packets(sent, size):
    return [sent[start : start + size] for start in range(0, len(sent), size)]


FIELDS = {
    "letters": packets(TEXT, 100),
    "noisy letters": packets(NOISY, 60),
    "digits": packets(vtstream.encode(DATA, q=2).strip(), 64),
    "hex": [each.hex().upper().encode() for each in packets(PACKED, 48)],
    "spaced hex": [each.hex(" ").encode() for each in packets(PACKED, 20)],
    "hex without zeros": [b" ".join(b"%X" % byte for byte in each) for each in packets(PACKED, 32)],
    "base64": list(map(base64.b64encode, packets(PACKED, 45))),
}
LOGS = {
    "monitor": b"\nNODE-7 audio level = %(n)d(12/9)  [NONE]  __||__\n[0.%(n)d] NODE-7>WIDE1-1:%(field)b\n",
    "radio": b'+TEST: LEN:48, RSSI:-%(n)d, SNR:3\r\n+TEST: RX "%(field)b"\r\n',
    "json": b'{"event": "beacon", "id": "a%(n)df"}\n{"time": %(n)d.5, "data": "%(field)b", "rssi": -%(n)d}\n',
    "bare": b"Received packet %(n)d at gate\n%(field)b\nOK\n"
    + b"the battery is at %(n)d per cent, and all is well\n" * 9,
}


@pytest.mark.parametrize("log", LOGS)
@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.sweep(3)
def test_data_in_one_field(log, field):
    lines = (
        LOGS[log] % {b"n": number * 7 % 130, b"field": each} for number, each in enumerate(FIELDS[field])
    )
    assert vtstream.decode(b"boot\n" + b"".join(lines)) == DATA


def test_reads_are_no_log():
    assert not outcome(sequenced(vtstream.encode(DATA, format="fasta"), fastq=True))[1].undone


def test_hex_without_leading_zeros():
    assert vtstream.decode(b"\n".join(FIELDS["hex without zeros"])) == DATA


@pytest.mark.parametrize("escape", [b"\x1b", "\u241b".encode(), b"^["])
def test_escapes_as_monitors_show_them(escape):
    codes = b"@[32m%b@[0m@]0;GATTACA@\\" + (b"@PACGT@\\@_TAG@\\@^CAT@\\" if escape != b"^[" else b"")
    log = b"\n".join(codes.replace(b"@", escape) % line for line in packets(TEXT, 30))
    assert outcome(log, pieces=999)[0] == DATA and outcome(log)[1].frames["repaired"] == 0


def test_backspaces_against_a_plain_model():
    typed, line = random.Random(1).choices(["A", "é", "\b", "\b", "\n", "C"], k=5000), ""
    for key in typed:
        line = line + key if key != "\b" else line if line.endswith("\n") else line[:-1]
    assert plain_text("".join(typed).encode()).replace(b"\0", b"").decode() == line


@pytest.mark.parametrize("padding", [b"\x1a" * 5, b"\x1a" * 100_000, b"\0" * 300 + b"\x1a" * 30])
@pytest.mark.parametrize("compress", [gzip.compress, lzma.compress])
def test_padding_after_a_member(padding, compress):
    output, report = outcome(compress(PACKED) + padding + compress(vtstream.encode(b"more")) + padding)
    assert (output, report.ok, report.warnings) == (DATA + b"more", True, [])


@pytest.mark.parametrize("sent", [PACKED, TEXT], ids=["packed", "text"])
def test_bits_in_the_other_order(sent):
    assert vtstream.decode(bytes(int(f"{byte:08b}"[::-1], 2) for byte in sent)) == DATA


@pytest.mark.parametrize("windows", [False, True])
def test_bytes_that_a_logger_wrote_as_utf_8(windows):
    def character(byte):
        return (windows and bytes([byte]).decode("cp1252", "ignore")) or chr(byte)

    assert vtstream.decode("".join(map(character, PACKED)).encode()) == DATA


def test_a_slipped_bit_is_named_and_its_remedy_works():
    def slipped(sent):
        bits = f"{int.from_bytes(sent):0{8 * len(sent)}b}"
        return int(bits[:9001] + bits[9002:] + "0", 2).to_bytes(len(sent))

    assert "slip by single bits, encode with -q 2" in outcome(slipped(PACKED))[1].error
    assert "-q 2" not in outcome(PACKED[:2000])[1].error
    assert vtstream.decode(slipped(vtstream.encode(DATA, q=2, format="packed"))) == DATA


@pytest.mark.parametrize("seed", range(3))
def test_reads_of_a_circle_from_the_other_strand_merge(seed):
    chance, sent = random.Random(seed), vtstream.encode(DATA[:3000], model="nanopore").strip()
    circle = sent + bytes(chance.choices(b"ACGT", k=2700))
    starts = (chance.randrange(len(circle)) for _ in range(3))
    reads = [noisy(reverse_complement(circle[at:] + circle[:at]), 0.05, at) for at in starts]
    assert vtstream.decode(reads, merge=True) == DATA[:3000]


def test_log_lines_between_the_blocks_of_a_bam_file():
    compressor, blocks = new_compressor(BGZF), []
    file = compressor.compress(bam(oligos_of(vtstream.encode(DATA, format="fasta")) * 8)) + compressor.flush()
    while file:
        size = struct.unpack_from("<H", file, 16)[0] + 1
        blocks, file = [*blocks, file[:size]], file[size:]
    assert len(blocks) > 3
    output, report = outcome(b"[info] batch done\n[warn] slow disk\n".join(blocks))
    assert (output, report.warnings, report.skipped["lines"]) == (DATA, [], 2 * len(blocks) - 2)
