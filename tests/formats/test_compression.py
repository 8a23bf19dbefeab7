import subprocess
import zlib

import pytest

import vtstream
from tests.helpers import COMPRESS, ENVIRONMENT, random_bytes, sequenced, shell, zstd
from vtstream.formats.containers import member
from vtstream.formats.containers.plain import decompressed

DATA = random_bytes(30_000)
READS = sequenced(vtstream.encode(DATA, format="fasta"), 0.002, fastq=True, coverage=8, shuffle=True)


def until_damage(compressed):
    output = []
    with pytest.raises(OSError, match=r"damaged|cut short"):
        output.extend(decompressed([compressed]))
    return b"".join(output)


@pytest.mark.parametrize("kind", COMPRESS)
def test_a_pool_that_verifies_despite_a_cut_is_exact(kind):
    result = shell("vtstream decode", input=COMPRESS[kind](READS)[:-100])
    assert (
        result.stdout == DATA
        and b"warning: standard input: the" in result.stderr
        and b"cut short" in result.stderr
    )


def test_a_cut_gives_all_that_zlib_does():
    cut = COMPRESS["gz"](READS)[:-100]
    assert until_damage(cut) == zlib.decompressobj(31).decompress(cut)


@pytest.mark.parametrize("size", [300, len(READS)])
@pytest.mark.parametrize("kind", COMPRESS)
def test_damage_to_the_last_check_loses_no_byte(kind, size):
    compressed = bytearray(COMPRESS[kind](READS[:size]))
    compressed[-2] ^= 255
    assert until_damage(bytes(compressed)) == READS[:size]


@pytest.mark.parametrize(("kind", "most_lost"), [("gz", 0), ("xz", member.CAUTIOUS_STEP)])
def test_a_member_too_large_to_keep(kind, most_lost, monkeypatch):
    monkeypatch.setattr(member, "MAX_KEPT", 1000)
    compressed = bytearray(COMPRESS[kind](READS))
    compressed[-2] ^= 255
    output = until_damage(bytes(compressed))
    assert READS.startswith(output) and len(output) >= len(READS) - most_lost


@pytest.mark.parametrize("kind", COMPRESS)
def test_a_stream_gives_its_verified_bytes_and_still_fails(kind):
    cut = COMPRESS[kind](vtstream.encode(DATA))[:-1]
    assert shell("vtstream decode", input=cut, status=2).stdout == DATA
    assert shell("vtstream decode --salvage", input=cut, status=1).stdout == DATA


def test_nothing_is_output_after_damage_that_may_have_held_a_stream():
    stream = vtstream.encode(DATA)
    damaged = COMPRESS["xz"](stream)[:20] + bytes(range(99))
    assert shell("vtstream decode", input=damaged + stream, status=2).stdout == b""


def test_a_live_pipe_through_gzip():
    command = "vtstream channel --quiet | timeout 20 vtstream decode", "timeout 20 vtstream decode"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    for each in command:
        encoder, compressor = vtstream.Encoder(), zlib.compressobj(wbits=31)
        with subprocess.Popen(each, shell=True, env=ENVIRONMENT, **pipes) as pipe:
            for line in (b"hello\n", b"again\n"):
                symbols = encoder.feed(line) + encoder.flush()
                pipe.stdin.write(compressor.compress(symbols) + compressor.flush(zlib.Z_SYNC_FLUSH))
                assert pipe.stdout.readline() == line
            pipe.stdin.write(compressor.compress(encoder.finish()) + compressor.flush())
        assert pipe.returncode == 0


def test_zstd_with_skippable_frames_as_pzstd_writes_it():
    stream, file = vtstream.encode(DATA), b""
    for frame in map(zstd.compress, (stream[:99_999], stream[99_999:])):
        file += b"\x50\x2a\x4d\x18\4\0\0\0" + len(frame).to_bytes(4, "little") + frame
    assert vtstream.decode(file) == DATA
    assert shell("vtstream channel", input=file).stdout == stream


def test_endless_nesting_is_refused():
    file = vtstream.encode(DATA)
    for _ in range(20):
        file = COMPRESS["gz"](file)
    with pytest.raises(OSError, match="unpack it first"):
        vtstream.decode(file)


@pytest.mark.parametrize("id_bytes", [1, 2, 4])
def test_a_zstd_frame_that_needs_a_dictionary_is_no_junk(id_bytes):
    frame = b"\x28\xb5\x2f\xfd" + bytes([min(id_bytes, 3), 0x58]) + b"\7" * id_bytes + b"\x53\0\0A"
    with pytest.raises(OSError, match="damaged"):
        vtstream.decode(vtstream.encode(b"plain") + frame + bytes(range(99)))
