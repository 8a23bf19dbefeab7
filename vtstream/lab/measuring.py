"""Measures a channel by comparing what came back with what was sent. Nothing needs to decode for that."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from statistics import mean, pstdev
from typing import Any

from vtstream.errors import NoStreamError
from vtstream.formats._reads import ReadSplitter
from vtstream.formats.alphabet import BASES, Alphabet
from vtstream.formats.disguises.guess import likely_disguises
from vtstream.formats.disguises.span import STEP, undo_all
from vtstream.formats.records import reverse_complement
from vtstream.formats.terminal import plain_text
from vtstream.lab.aligning import Alignment, Gap, steps_of
from vtstream.lab.tuning import LEAST_FOUND, LEAST_SLIP, MOST_PATHS, MOST_WORDS, ROUNDS
from vtstream.plan.measured import Measured
from vtstream.plan.model import Outage
from vtstream.repair.profile import Pair, Profile

MOST_SYMBOLS = 2**24
"""Of a stream, only so many are compared. That takes some seconds."""
CONFUSIONS_LISTED, OUTAGES_LISTED = 16, 1000
NOT_OURS = "--sent must be what `encode` wrote, and not the file that it was given"
KINDS = ("deletions", "insertions", "substitutions")


class Edits:
    """What a sample of words, each with what became of it, shows of the scattered edits."""

    def __init__(self, pairs: list[Pair], q: int, rough_rate: float) -> None:
        pairs = pairs[:: 1 + len(pairs) // MOST_WORDS]
        slip = LEAST_SLIP + round(len(pairs[0][0]) * rough_rate)
        self.profile = Profile.learn(pairs, q, slip, ROUNDS)
        self.sent, self.confused = Counter[int](), Counter[tuple[int, int]]()
        self.by_symbol = {kind: Counter[int]() for kind in KINDS}
        for word, text, begin in pairs[:: 1 + len(pairs) // MOST_PATHS]:
            self._count(word, text[max(begin - slip, 0) : begin + len(word) + slip])

    def model(self, **more: Any) -> Measured:
        rates, lengths = self.profile.rates, self.profile.run_lengths
        deletions, insertions, substitutions = (float(f"{rates[kind]:.4g}") for kind in KINDS)
        first, second, third = (round(lengths[kind], 2) for kind in KINDS)
        return Measured(deletions, insertions, substitutions, (first, second, third), **more)

    def as_dict(self, names: list[str]) -> dict[str, Any]:
        """`names` are those of the symbols."""
        return {
            "error_rate": sum(self.profile.rates.values()),
            "error_rates": self.profile.rates,
            "burst_lengths": self.profile.run_lengths,
            "errors_by_symbol": {
                names[symbol]: {kind: counts[symbol] / sent for kind, counts in self.by_symbol.items()}
                for symbol, sent in sorted(self.sent.items())
            },
            "confusions": [
                {"sent": names[sent], "received": names[received], "rate": count / self.sent[sent]}
                for (sent, received), count in self.confused.most_common(CONFUSIONS_LISTED)
            ],
        }

    def _count(self, word: bytes, text: bytes) -> None:
        """By the fewest edits, which are a little too few."""
        steps, at = steps_of(word, text, "HW")
        self.sent.update(word)
        place = 0
        for step in steps:
            if step == "X":
                self.confused[word[place], text[at]] += 1
            if step != "=":
                kind = KINDS["IDX".index(step)]
                self.by_symbol[kind][text[at] if step == "D" else word[place]] += 1
            place, at = place + (step != "D"), at + (step != "I")


def measure_stream(
    sent: bytes, files: Iterable[bytes], alphabet: Alphabet
) -> tuple[dict[str, Any], Measured]:
    """Each file, or each read in it, is one capture of all that was sent, or of a part."""
    symbols, q = _symbols_in(sent, alphabet)[:MOST_SYMBOLS], alphabet.q
    pairs, gaps, spacings, ends = list[Pair](), list[Gap](), list[int](), list[tuple[int, int]]()
    edits_seen = 0.0
    for found in (each for file in files for each in _alignments(symbols, file, alphabet)):
        size, (first, *inner, last) = found.window, found.gaps
        for at, start in found.places():
            begin = max(start - size, 0)
            pairs.append((symbols[at : at + size], found.received[begin : start + 2 * size], start - begin))
        edits_seen = max(edits_seen, mean(match.edits for match in found.matches) / size)
        gaps, ends = gaps + inner, [*ends, (first.sent, last.sent)]
        spacings += (later.position - gap.position for gap, later in pairwise(inner))
    if not pairs:
        raise NoStreamError(
            "no part of what was sent is in what came back; check that --sent names the output of `encode`, "
            "and that the errors are below 25 %"
        )
    edits, spanned = Edits(pairs, q, edits_seen), sum(len(symbols) - sum(each) for each in ends)
    names = list(alphabet.letters.decode()) if alphabet.format == "text" else list(map(str, range(q)))
    outage = _as_outage(gaps, spacings, spanned)
    return edits.as_dict(names) | {
        "symbols_sent": len(symbols),
        "captures": len(ends),
        "missing_start": min(start for start, _ in ends),
        "missing_end": min(end for _, end in ends),
        "outage_count": len(gaps),
        "outage_spacing": mean(spacings) if spacings else None,
        "outages": [gap._asdict() for gap in gaps[:OUTAGES_LISTED]],
    }, edits.model(outage=outage)


def _alignments(sent: bytes, file: bytes, alphabet: Alphabet) -> Iterator[Alignment]:
    """Of the captures in a file as it is, or else under the first disguise that shows any."""
    undone = (undo_all(each, file)[0] for each in likely_disguises(file[:STEP], alphabet))
    for plain in chain([file], undone):
        has_any = False
        for capture in _captures_in(plain, alphabet):
            strands = [capture, reverse_complement(capture)] if alphabet.letters == BASES else [capture]
            trials = (Alignment(sent, each[: 2 * MOST_SYMBOLS], alphabet.q) for each in strands)
            if found := next(filter(_is_found, trials), None):
                has_any = True
                yield found
        if has_any:
            return


def _captures_in(file: bytes, alphabet: Alphabet) -> list[bytes]:
    if alphabet.letters == BASES and file.lstrip().startswith((b">", b"@")):
        return [read.bases for read in ReadSplitter(with_names=True).split(file, final=True)]
    return [_symbols_in(file, alphabet)]


def _symbols_in(file: bytes, alphabet: Alphabet) -> bytes:
    return bytes(alphabet.read(plain_text(file) if alphabet.has_lines else file))


def _is_found(alignment: Alignment) -> bool:
    shorter = min(len(alignment.sent), len(alignment.received))
    return bool(alignment.matches) and len(alignment.matches) * alignment.window >= LEAST_FOUND * shorter


def _as_outage(gaps: list[Gap], spacings: list[int], symbols: int) -> Outage | None:
    """The longest that was seen, as often as the closer ones came. Junk that is put in costs one frame."""
    if not gaps:
        return None
    length, every = max(max(gap.sent for gap in gaps), 2), symbols / len(gaps)
    if spacings:
        every = max(min(every, mean(spacings)) - pstdev(spacings), every / 2)
    return Outage(length, max(round(every), length + 1))
