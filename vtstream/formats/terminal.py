"""Takes off what a terminal or an OCR program does to single characters, and keeps every other byte in place.

What is taken off becomes NUL, which every reader of text passes over. So offsets hold for both forms.
"""

import codecs
import re
from functools import cache

from vtstream.formats._terminal import erased

TEXT_BYTES = bytes(range(32, 127)) + b"\t\n\v\f\r"
_ESC = rb"(?:\x1b|\xe2\x90\x9b|\^\[(?=[][\\]))"
"""The escape character, or as monitors show it: by its picture, or as ^[."""
_ESCAPE = rb"%b(?:\[[0-?]*+[ -/]*+[@-~]|[]PX^_][^\a\x1b\n]{0,4096}?(?:\a|%b\\)|[ -/]++[0-~]|[0-Z\\^-~])" % (
    _ESC,
    _ESC,
)
"""ECMA-48: a control sequence such as a colour, a control string such as a window's title, a choice of
characters, or a short code."""
_TWINS = {
    "CYRILLIC": "A:A B:VE C:ES E:IE H:EN I:BYELORUSSIAN-UKRAINIAN_I J:JE K:KA M:EM O:O P:ER S:DZE T:TE "
    "W:WE X:HA Y:U Y:STRAIGHT_U 3:ZE",
    "GREEK": "A:ALPHA B:BETA E:EPSILON F:DIGAMMA H:ETA I:IOTA K:KAPPA M:MU N:NU O:OMICRON P:RHO T:TAU X:CHI "
    "Y:UPSILON Z:ZETA",
}
"""Each letter, and the Unicode name of one whose capital looks the same."""
_FULL_WIDTH = 0xFF01 - ord("!")
PROBED_BYTES = 256
"""Random bytes are never valid UTF-8 for so long."""
LONGEST_CODE = 64


def plain_text(text: bytes) -> bytes:
    """Without escape codes and erased characters, and with ASCII for its look-alikes. Binary data is kept."""
    is_ascii = text.isascii()
    is_plain = is_ascii and b"\x1b" not in text and b"\b" not in text and b"^" not in text
    if is_plain or not (is_ascii or _is_text_at_an_end(text)):
        return text
    text = re.sub(_ESCAPE, lambda code: bytes(len(code[0])), text)
    if not is_ascii:
        twins = _twins()
        text = re.sub(
            rb"[\xce-\xd4][\x80-\xbf]|[\xe3\xef][\x80-\xbf]{2}", lambda it: twins.get(it[0], it[0]), text
        )
    return erased(text) if b"\b" in text else text


def unfinished_bytes(text: bytes) -> int:
    """How many bytes at the end of a `plain_text` may be the start of a code or of a character."""
    begun = re.search(
        rb"(?:\x1b|\xe2\x90\x9b|\^\[)[ -~]*\Z|[\xc2-\xef]\Z|[\xe0-\xef][\x80-\xbf]\Z", text[-LONGEST_CODE:]
    )
    return len(begun[0]) if begun else 0


def _is_text_at_an_end(data: bytes) -> bool:
    ends = data[:PROBED_BYTES], data[-PROBED_BYTES:]
    return any(codecs.utf_8_decode(end, "replace")[0][2:].count("\ufffd") <= 2 for end in ends)


@cache
def _twins() -> dict[bytes, bytes]:
    from unicodedata import lookup

    twins = {chr(_FULL_WIDTH + code): chr(code) for code in range(ord("!"), ord("~") + 1)} | {"\u3000": " "}
    for script, pairs in _TWINS.items():
        for letter, name in (pair.replace("_", " ").split(":") for pair in pairs.split()):
            capital = lookup(f"{script} {'LETTER' if name == 'DIGAMMA' else 'CAPITAL LETTER'} {name}")
            twins |= {capital: letter, capital.lower(): letter.lower()}
    return {twin.encode(): letter.encode().ljust(len(twin.encode()), b"\0") for twin, letter in twins.items()}
