"""Telling what a channel's input is, as far as the user did not say."""

from collections.abc import Iterator
from typing import NamedTuple

from vtstream.delivery.options import Options
from vtstream.errors import ParameterError
from vtstream.formats.alphabet import DIGITS, NOT_SYMBOLS, Alphabet
from vtstream.formats.records import SHEET_HEADER
from vtstream.schemes.messages.finding import MessageFinder
from vtstream.stream.finding.search import StreamSearch, first_frame_in
from vtstream.stream.tuning import WINDOW_BYTES
from vtstream.workers import Workers

HEAD_BYTES = 2**19
RECORDS = Alphabet("fasta", 4)
_RECORD_STARTS = b">", b"@", SHEET_HEADER.strip()


class Sniffed(NamedTuple):
    alphabet: Alphabet
    """Or RECORDS."""
    head: bytes
    """The input that was taken to tell."""
    has_messages: bool = False


def sniff(pieces: Iterator[bytes], q: int | None, format: str | None, letters: str | None) -> Sniffed:
    """A stream is told by its first frame."""
    if format in ("fasta", "fastq", "csv") and letters is None:
        return Sniffed(RECORDS, b"")
    given = None if format is None and letters is None else Alphabet.choose(format, q, letters)
    if given and (q is not None or letters not in (None, "digits")):
        head = next(pieces, b"")
        first = first_frame_in(head[:WINDOW_BYTES], given)
        return Sniffed(_checked(given, head), head, bool(first and first.message))
    taken, search = bytearray(), StreamSearch(None, MessageFinder())
    while len(taken) < HEAD_BYTES:
        piece = next(pieces, None)
        wanted = (piece or b"")[: HEAD_BYTES - len(taken)]
        taken += piece or b""
        for start in range(0, len(wanted) or 1, WINDOW_BYTES):
            search.push(wanted[start : start + WINDOW_BYTES])
            if first := search.look(final=piece is None or len(taken) >= HEAD_BYTES):
                found = first.alphabet
                if (format or found.format, q or found.q) != (found.format, found.q):
                    found = Alphabet.choose(format or found.format, q or found.q)
                is_record = first.message and format is None and taken.startswith(_RECORD_STARTS)
                return Sniffed(RECORDS if is_record else found, bytes(taken), bool(first.message))
        if piece is None:
            break
    if given and letters:
        return Sniffed(_checked(given, bytes(taken)), bytes(taken))
    return Sniffed(_without_stream(bytes(taken[:HEAD_BYTES]), q, format), bytes(taken))


def _without_stream(head: bytes, q: int | None, format: str | None) -> Alphabet:
    if format is None and q in (None, 4) and _holds_records(head):
        return RECORDS
    if q is not None:
        numbers = Alphabet("numbers", q)
        if not head.translate(None, numbers.characters) and head.translate(None, b",.") != head:
            return numbers
        text = Alphabet("text", q)
        return text if q <= len(DIGITS) and _fits(text, head) else _checked(Alphabet.choose("raw", q), head)
    if format in (None, "text") and _fits(Alphabet("text", 4), head):
        return Alphabet("text", 4)
    raise ParameterError(
        "the input is not a vtstream stream or ACGT text; say what it is with -q and --format, or --alphabet"
    )


def _holds_records(head: bytes) -> bool:
    from vtstream.dna.finding._finder import Flanks
    from vtstream.dna.finding.kinds import KindSearch
    from vtstream.formats._reads import ReadSplitter

    start = head.lstrip(NOT_SYMBOLS + b"\xef\xfe\xff")
    if start.startswith(_RECORD_STARTS):
        return True
    reads = [read.bases for read in ReadSplitter().split(head, True)]
    return KindSearch(Flanks(b"", b""), Options(), Workers(1)).clean_kind(reads) is not None


def _fits(alphabet: Alphabet, head: bytes) -> bool:
    """Strays are read as damage, so a wrong alphabet would silently turn the input into zeros."""
    if alphabet.format == "packed":
        return True
    strays = head[:HEAD_BYTES].translate(None, alphabet.characters)
    return len(strays) <= 1 + len(head[:HEAD_BYTES]) // 5


def _checked(alphabet: Alphabet, head: bytes) -> Alphabet:
    if not _fits(alphabet, head):
        symbols = (
            alphabet.letters.decode()
            if alphabet.format == "text" and alphabet.letters[0] != DIGITS[0]
            else f"0 to {alphabet.q - 1}"
        )
        raise ParameterError(f"the input is not {alphabet.format} symbols {symbols}; check -q and --format")
    return alphabet
