"""What a link does to every byte."""

import base64
import gzip

import pytest

import vtstream
from tests.helpers import outcome, piped, random_bytes, shell
from vtstream.formats.disguises.span import Disguise, Sighting
from vtstream.intake.unmasking import Proof, Unmasked

DATA = random_bytes(3000)
PACKED, TEXT = (vtstream.encode(DATA, parity=0, format=format) for format in ("packed", "text"))


def dump(line, width=16):
    return lambda sent: "".join(
        line(at, sent[at : at + width]) + "\n" for at in range(0, len(sent), width)
    ).encode()


def shown(row):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)


def with_parity(is_odd):
    return lambda sent: bytes(byte | (byte.bit_count() + is_odd) % 2 << 7 for byte in sent)


DUMPS = {
    "bytes": dump(lambda at, row: row.hex(" ")),
    "one line": lambda sent: sent.hex(" ").upper().encode(),
    "xxd": dump(lambda at, row: f"{at:08x}: {row.hex(' ', -2):39}  {shown(row)}"),
    "xxd -p": dump(lambda at, row: row.hex(), 30),
    "xxd -i": dump(lambda at, row: "  " + " ".join(f"0x{byte:02x}," for byte in row), 12),
    "hexdump -C": dump(
        lambda at, row: f"{at:08x}  {row[:8].hex(' '):23}  {row[8:].hex(' '):23}  |{shown(row)}|"
    ),
    "wireshark": dump(lambda at, row: f"{at:04x}   {row.hex(' '):47}   {shown(row)}"),
    "logger": dump(lambda at, row: f"[12:00:{at % 60:02}] RX: {row.hex(' ').upper()}", 32),
    "colons": dump(lambda at, row: row.hex(":")),
    "brackets": dump(lambda at, row: "".join(f"<{byte:02X}>" for byte in row)),
    "escapes": dump(lambda at, row: "".join(f"\\x{byte:02x}" for byte in row)),
    "base64": base64.encodebytes,
    "base64 in a mail": lambda sent: (
        b"Subject: the file\n\n-----BEGIN-----\n%b-----END-----\n" % base64.encodebytes(sent)
    ),
    "base64 for URLs": base64.urlsafe_b64encode,
    "inverted": lambda sent: bytes(byte ^ 255 for byte in sent),
}


@pytest.mark.parametrize("sent", [PACKED, TEXT], ids=len)
@pytest.mark.parametrize("kind", DUMPS)
def test_dumps(kind, sent):
    for step in (None, 333):
        output, report = outcome(DUMPS[kind](sent), step)
        assert (output, report.ok, len(report.undone), report.warnings) == (DATA, True, 1, [])


@pytest.mark.parametrize("tool", ["od -An -v -tx1", "od -Ax -v -tx1z", "od -v -x", "base64 -w 70"])
def test_real_tools_and_the_summary(tool):
    result = shell(f"{tool} | vtstream decode", input=PACKED)
    assert result.stdout == DATA and b"; undid " in result.stderr


@pytest.mark.parametrize("q", [2, 4, 16])
def test_a_parity_bit(q):
    sent = vtstream.encode(DATA, q=q, parity=0, wrap=80)
    for received in (with_parity(0)(sent), with_parity(1)(sent), bytes(byte | 128 for byte in sent)):
        assert vtstream.decode(received) == DATA


@pytest.mark.parametrize(("format", "bits"), [("text", b"01"), ("raw", b"\0\1"), ("numbers", b"01")])
def test_inverted_symbols(format, bits):
    sent = vtstream.encode(DATA, q=2, format=format, error_rate=0.01)
    assert vtstream.decode(sent.translate(bytes.maketrans(bits, bits[::-1]))) == DATA


def test_pools_and_containers_in_base64():
    for sent in (vtstream.encode(DATA, format="fasta"), gzip.compress(TEXT)):
        assert vtstream.decode(base64.encodebytes(sent)) == DATA


ONE_LINE = {
    "plain": bytes,
    "bytes": lambda sent: sent.hex(" ").encode(),
    "digits": lambda sent: sent.hex().encode(),
    "colons": lambda sent: sent.hex(":").encode(),
    "base64": base64.b64encode,
}
SECOND_DUMPS = {
    kind: DUMPS[kind] for kind in ("xxd", "xxd -p", "xxd -i", "hexdump -C", "bytes", "base64")
} | {f"{kind} in one line": ONE_LINE[kind] for kind in ("bytes", "digits", "colons", "base64")}


@pytest.mark.parametrize("before", ONE_LINE)
@pytest.mark.parametrize("kind", SECOND_DUMPS)
def test_a_dump_that_begins_within_a_line_keeps_its_first_bytes(before, kind):
    """A container shows this, as it is lost with its first byte."""
    dumped = SECOND_DUMPS[kind](gzip.compress(vtstream.encode(b"second"), mtime=0))
    for words in (b"", b"that is all, said the sender, and now it is done" * 15):
        assert vtstream.decode(ONE_LINE[before](vtstream.encode(b"first") + words) + dumped) == b"firstsecond"


def test_a_disguise_that_works_only_in_its_trial_is_not_tried_for_ever(monkeypatch):
    def undo_nothing(source):
        yield from ((None, len(line)) if line else None for line in source.lines())

    found = Unmasked(Sighting(Disguise("a riddle", undo_nothing), stop=16), Proof.CHECK, 0)
    monkeypatch.setattr("vtstream.intake.capture.unmask_in", lambda *_, **__: found)
    with pytest.raises(vtstream.ParameterError, match="a riddle that runs into other data"):
        vtstream.decode(b"nothing of ours\n" * 10)


@pytest.mark.parametrize("kind", ["xxd", "base64", "inverted"])
def test_disguised_and_plain_streams_follow_each_other(kind):
    other = vtstream.encode(DATA[::-1])
    parts = [DUMPS[kind](PACKED), other, DUMPS[kind](TEXT)]
    assert piped(*parts)[0] == piped(b"".join(parts))[0] == DATA + DATA[::-1] + DATA
    halves = [DUMPS[kind](half) for half in (TEXT[9000:], TEXT[:9000])]
    assert piped(*halves, merge=True)[0] == DATA
