"""Finding the q, n and strength of soft frames. Their markers name them, and a frame confirms the name."""

from collections import Counter, defaultdict
from functools import lru_cache
from itertools import pairwise

from vtstream.frame._codec import Codec
from vtstream.frame.layout import FrameKind
from vtstream.schemes.scheme import Scheme, Sighting, View, frames_on
from vtstream.schemes.soft.sizes import STRENGTHS, VERSION, bits_of, grade_of, lengths_for, marker_parts
from vtstream.schemes.soft.tuning import (
    DISTINCT_WORDS,
    FURTHEST_STEP,
    HOPELESS_MARKERS,
    HOPELESS_SHARE,
    MOST_SYNCS,
    MOST_TRIES,
    NAME_ERRORS,
    NAMES_TRIED,
    RETRY_SYMBOLS,
    SAMPLE_SYMBOLS,
    SAMPLED_FRAMES,
    WORD_BITS,
)

REMEMBERED = 4096


class MarkerFinder:
    """A search looks at the same input many times, so this remembers the markers that led nowhere."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self._fruitless: set[tuple[FrameKind, bytes, int]] = set()
        self._failures: Counter[FrameKind] = Counter()

    def first_frame(self, view: View) -> Sighting | None:
        from vtstream.schemes.soft._syncs import find_syncs

        reading, symbols = view.reading, view.symbols[: view.stop]
        is_sampled = reading.format == "packed" and not view.is_thorough
        skipped = max(0, len(symbols) - SAMPLED_FRAMES * lengths_for(reading.q)[0]) if is_sampled else 0
        syncs = find_syncs(symbols[skipped:], 1 << bits_of(reading.q), reading.is_open_ended, MOST_SYNCS)
        failed: defaultdict[FrameKind, list[int]] = defaultdict(list)
        tries = 0
        for end, q, grade in syncs:
            if not _looks_random(bytes(symbols[skipped + end :][:SAMPLE_SYMBOLS]), q):
                continue
            for kind, is_best in _named(symbols, skipped + end, q, grade):
                start = max(0, skipped + end - marker_parts(q)[grade][0] * 3 // 2)
                length = min(len(symbols) - start, reach := 3 * kind.n // 2 + 256)
                attempt = kind, bytes(symbols[skipped + end :][:64]), length // RETRY_SYMBOLS
                is_new = attempt not in self._fruitless and tries < MOST_TRIES
                # The frame that opens a view may have no marker to reveal it but this one, behind it.
                first = 0 if kind.n // 2 < start < reach else start
                is_tried = is_new and self._is_worth_a_try(kind, is_best)
                if is_tried and (found := self._frame_at(view, kind, first, start, start + length)):
                    view.stop = found.begin
                    return found
                if len(self._fruitless) >= REMEMBERED:
                    self._fruitless.clear()
                if is_new:
                    self._fruitless.add(attempt)
                    tries += is_tried
                    self._failures[kind] += is_best and length > kind.n
                if is_best and length > kind.n:
                    failed[kind].append(start)
                    if view.unreadable is None and _are_in_step(failed[kind], kind):
                        view.unreadable = failed[kind][0]
        return None

    def _is_worth_a_try(self, kind: FrameKind, is_best: bool) -> bool:
        """Among the markers of a stream that is too noisy, other names are just damaged ones."""
        if max(self._failures.values(), default=0) < HOPELESS_MARKERS:
            return True
        return is_best and self._failures[kind] % HOPELESS_SHARE == HOPELESS_SHARE // 2

    def _frame_at(self, view: View, kind: FrameKind, first: int, last: int, stop: int) -> Sighting | None:
        """The first frame before `stop` whose marker begins from `first` to about `last`."""
        alphabet = view.reading if view.reading.q == kind.q else view.reading.narrowed(kind.q)
        codec = _codec_for(self._scheme, kind)
        if stop - first < codec.shortest:
            return None
        symbols = view.marked(alphabet)
        walk = self._scheme.walk(codec, first, last + codec.marker_length)
        frames = frames_on(walk, codec, symbols[first:stop], alphabet.likelihoods_in(view.raw, first, stop))
        return Sighting(alphabet, codec, *frames[0]) if frames.count and frames[0][1] <= view.stop else None


@lru_cache(maxsize=3 * NAMES_TRIED)
def _codec_for(scheme: Scheme, kind: FrameKind) -> Codec:
    return scheme.codec(kind, 0)


def _are_in_step(starts: list[int], kind: FrameKind) -> bool:
    """Whether these markers of one name show a stream that cannot be read.

    Random bits show a likely marker now and then, so among bits it takes one more to rule out chance.
    """
    steps = sum(kind.n // 2 < later - start < FURTHEST_STEP * kind.n for start, later in pairwise(starts))
    return steps >= (2 if kind.q == 2 else 1)


def _looks_random(sample: bytes, q: int) -> bool:
    """Frames do. Text and repeats do not, and in them the same false marker comes again and again."""
    length = -(-WORD_BITS // bits_of(q))
    words = [sample[start : start + length] for start in range(len(sample) - length)]
    return len(set(words)) >= DISTINCT_WORDS * len(words)


def _named(symbols: memoryview, start: int, q: int, grade: int) -> list[tuple[FrameKind, bool]]:
    """The kinds whose names may begin there, and for each whether no other is closer."""
    from vtstream.schemes.soft._syncs import name_distances

    kinds, names = _names(q, grade)
    distances = name_distances(symbols, start, names)
    best = min(distances)
    limit = min(best + 1, NAME_ERRORS[grade] * len(names[0]) / (1.5 if q == 2 else 1)) if best else 0
    close = sorted(
        (distance, kind) for distance, kind in zip(distances, kinds, strict=True) if distance <= limit
    )
    return [(kind, distance == best) for distance, kind in close[:NAMES_TRIED]]


@lru_cache(maxsize=24)
def _names(q: int, grade: int) -> tuple[list[FrameKind], list[bytes]]:
    from vtstream.schemes.soft._codec import marker_for

    strengths = [each for each in STRENGTHS if grade_of(each) == grade]
    kinds = [FrameKind(VERSION, n, q, strength) for n in lengths_for(q) for strength in strengths]
    return kinds, [marker_for(kind.n, q, kind.strength)[marker_parts(q)[grade][0] :] for kind in kinds]
