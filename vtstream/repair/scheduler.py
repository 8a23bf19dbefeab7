"""Lazy repair, for streams and pools alike: the cheapest search first, and only as many as are needed.

Each method has a queue of damaged pieces, and what it cannot repair moves on to the next one's. Work goes
in rounds, and the frames still needed are counted after each. No piece meets the same method twice. The
rounds never depend on the threads, so neither does what is found.
"""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import partial
from operator import attrgetter
from typing import Generic, Protocol, TypeVar

from vtstream.repair.methods import Effort
from vtstream.repair.tuning import (
    ASSUMED_SUCCESSES,
    GIVE_UP_RISK,
    JOBS_PER_THREAD,
    LAST_FEW,
    POOR_SAMPLE,
    POOR_YIELD,
)
from vtstream.workers import Workers


class Piece(Protocol):
    @property
    def most_frames(self) -> int: ...


M = TypeVar("M", bound=Effort, contravariant=True)
P = TypeVar("P", bound=Piece)
R = TypeVar("R")


class Target(Protocol[M, P, R]):
    """What the frames are for: a stream's group, or a pool."""

    def shortfall(self) -> int:
        """How many more frames are needed."""

    def round_size(self, method: M, shortfall: int) -> int:
        """How many frames to search for before counting again."""

    def still_wanted(self, pieces: list[P]) -> list[P]: ...

    def search(self, method: M, pieces: list[P]) -> R:
        """Runs on any thread."""

    def keep(self, result: R) -> list[P]:
        """Take in the frames that a search found, and return what is still damaged."""


class Until(Enum):
    SETTLED = auto()
    """There are enough frames, or there is no hope of it. The pieces must be in random order."""
    ENOUGH = auto()
    EXHAUSTED = auto()


class _Queue(Generic[M, P]):
    def __init__(self, method: M) -> None:
        self.method = method
        self.pieces: deque[P] = deque()
        self.most_frames = 0
        self._has_single_frames = True
        self.forget_record()

    def forget_record(self) -> None:
        self.tried = self.failed = self.tried_squares = 0

    @property
    def failing(self) -> float:
        """The share of the frames that this method has left unrepaired."""
        return self.failed / (self.tried + ASSUMED_SUCCESSES)

    @property
    def samples(self) -> float:
        """The frames of a piece may fail together, so a few large pieces count as a small sample."""
        return self.tried**2 / max(self.tried_squares, 1)

    @property
    def likely_yield(self) -> float:
        return (self.tried - self.failed + 1) / (self.tried + 1)

    @property
    def least_failing(self) -> float:
        """The lowest true share that the record allows, by the Chernoff bound."""
        if not self.failed:
            return 0.0
        samples, seen = self.samples, self.failing

        def is_plausible(percent: int) -> bool:
            share = percent / 100
            surprise = seen * math.log(seen / share) + (1 - seen) * math.log((1 - seen) / (1 - share))
            return share >= seen or samples * surprise < -math.log(GIVE_UP_RISK)

        return bisect_left(range(1, 100), True, key=is_plausible) / 100

    def extend(self, pieces: list[P]) -> None:
        self.pieces += pieces
        counts = list(map(attrgetter("most_frames"), pieces))
        self.most_frames += sum(counts)
        self._has_single_frames &= counts.count(1) == len(counts)

    def replace(self, pieces: list[P]) -> None:
        """With some of its own. A pool does this often, and each of its pieces is one frame."""
        self.pieces = deque(pieces)
        self.most_frames = len(pieces) if self._has_single_frames else _frames_in(pieces)

    def take(self, frames: int) -> list[P]:
        taken, rest = [], self.most_frames - frames
        while self.pieces and self.most_frames > rest:
            taken.append(self.pieces.popleft())
            self.most_frames -= taken[-1].most_frames
        return taken


class Scheduler(Generic[M, P, R]):
    def __init__(
        self, methods: Sequence[M], workers: Workers, on_round: Callable[[int], None] | None = None
    ) -> None:
        self._queues = [_Queue[M, P](method) for method in methods]
        self._workers, self._on_round = workers, on_round

    @property
    def most_frames(self) -> int:
        return sum(queue.most_frames for queue in self._queues)

    def add(self, pieces: list[P]) -> None:
        self._queues[0].extend(pieces)
        for queue in self._queues:
            queue.forget_record()

    def revise(self, change: Callable[[list[P]], list[P]]) -> None:
        """Reorder or thin out each queue."""
        for queue in self._queues:
            queue.replace(change(list(queue.pieces)))

    def run(
        self,
        target: Target[M, P, R],
        until: Until,
        *,
        cheapest_only: bool = False,
        elsewhere: float = 0,
        least_yield: float = 0,
    ) -> None:
        """`elsewhere` is the most frames that may still come from other input.

        It also stops after a round that repairs less than the share `least_yield` of its frames.
        """
        while _has_work(queues := self._queues[:1] if cheapest_only else self._usable(until)):
            shortfall = self.most_frames if until is Until.EXHAUSTED else target.shortfall()
            if shortfall <= 0 or (until is Until.SETTLED and _is_hopeless(queues, shortfall - elsewhere)):
                return
            if shortfall > LAST_FEW and until is Until.SETTLED and _are_all_poor(queues):
                queues = [each for each in queues if not each.method.last_resort]
            if not _has_work(queues):
                return
            if self._search_round(target, _next_queue(queues, shortfall), shortfall) < least_yield:
                return

    def _usable(self, until: Until) -> list[_Queue[M, P]]:
        if until is Until.EXHAUSTED and self.most_frames > LAST_FEW:
            return [queue for queue in self._queues if not queue.method.last_resort]
        return self._queues

    def _search_round(self, target: Target[M, P, R], queue: _Queue[M, P], shortfall: int) -> float:
        size, pieces, frames = target.round_size(queue.method, shortfall), [], 0
        while queue.pieces and 2 * frames < size:
            wanted = target.still_wanted(queue.take(size - frames))
            pieces += wanted
            frames += _frames_in(wanted)
        threads = min(self._workers.threads, queue.method.max_threads)
        jobs = threads * JOBS_PER_THREAD if 1 < threads == self._workers.threads else threads
        step = max(1, -(-len(pieces) // jobs))
        shares = (pieces[start : start + step] for start in range(0, len(pieces), step))
        results = self._workers.run(partial(target.search, queue.method, share) for share in shares)
        left = [piece for result in results for piece in target.keep(result)]
        if self._on_round:
            self._on_round(frames)
        queue.tried += frames
        queue.tried_squares += sum(piece.most_frames**2 for piece in pieces)
        queue.failed += min(frames, _frames_in(left))
        for following in self._queues[self._queues.index(queue) + 1 :][:1]:
            following.extend(left)
        return max(0, 1 - _frames_in(left) / frames) if frames else 1


def _has_work(queues: list[_Queue[M, P]]) -> bool:
    return any(queue.pieces for queue in queues)


def _are_all_poor(queues: list[_Queue[M, P]]) -> bool:
    slow = [queue for queue in queues if queue.method.slow and not queue.method.last_resort]
    return bool(slow) and all(
        each.samples >= POOR_SAMPLE and each.likely_yield <= POOR_YIELD for each in slow
    )


def _is_hopeless(queues: list[_Queue[M, P]], shortfall: float) -> bool:
    if shortfall > _most_to_find(queues):
        return True
    if shortfall <= LAST_FEW or not _are_all_poor(queues):
        return False
    left = 0.0
    for queue in queues:
        left = (left + queue.most_frames) * (1 if queue.method.last_resort else 1 - queue.likely_yield)
    return shortfall > sum(queue.most_frames for queue in queues) - left


def _most_to_find(queues: list[_Queue[M, P]]) -> float:
    left = 0.0
    for queue in queues:
        left = (left + queue.most_frames) * queue.least_failing
    return sum(queue.most_frames for queue in queues) - int(left)


def _frames_in(pieces: list[P]) -> int:
    return sum(map(attrgetter("most_frames"), pieces))


def _next_queue(queues: Sequence[_Queue[M, P]], shortfall: int) -> _Queue[M, P]:
    """The dearest method that is going to be needed, given how the cheaper ones have fared.

    That wastes nothing, and shows early if a group is hopeless.
    """
    chosen = next(queue for queue in queues if queue.pieces)
    if not chosen.method.slow:
        return chosen
    expected = arriving = 0.0
    for queue in queues:
        if queue.pieces and expected < shortfall:
            chosen = queue
        arriving += queue.most_frames
        expected += arriving * queue.likely_yield
        arriving *= 1 - queue.likely_yield
    return chosen
