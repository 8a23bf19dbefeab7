"""The one table of the kinds of frame, and the usual choice of which to write."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

from vtstream.errors import ParameterError, require_between
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.frame.layout import FrameKind
from vtstream.plan.layout import Layout
from vtstream.plan.model import DEFAULT_ERROR_RATE, HEAVY_NOISE, LONGEST_RUN_LENGTH, USUAL_RUN_LENGTH, Wishes
from vtstream.schemes.end_check.layouts import announcement_layout
from vtstream.schemes.end_check.scheme import EndCheck
from vtstream.schemes.end_check.sizes import payload_bytes
from vtstream.schemes.running_checks.scheme import RunningChecks
from vtstream.schemes.scheme import Scheme, frames_on
from vtstream.schemes.soft.scheme import Soft
from vtstream.versions import FIRST_VERSION, MESSAGE_VERSION

SCHEMES: dict[int, Scheme] = {scheme.version: scheme for scheme in (EndCheck(), RunningChecks(), Soft())}
"""By format version. Each reaches further than the one before it."""
T = TypeVar("T")


def scheme_of(kind: FrameKind) -> Scheme:
    """The frames of messages have running checks."""
    return SCHEMES[RunningChecks.version if kind.version == MESSAGE_VERSION else kind.version]


@lru_cache(maxsize=4)
def codec_for(kind: FrameKind, salt: int = 0) -> Codec:
    return SCHEMES[kind.version].codec(kind, salt)


def frames_in(symbols: bytes | memoryview, codec: Codec) -> Frames:
    """Those that need no long search."""
    return frames_on(SCHEMES[codec.version].walk(codec, 0, len(symbols), effort=2), codec, symbols)


def announcement_for(kind: FrameKind) -> Layout | None:
    """The layout of the empty group with which a stream of a later version stops older decoders."""
    return announcement_layout(kind.q) if kind.version > FIRST_VERSION else None


def has_room(n: int, q: int) -> bool:
    """Whether any kind of frame has a payload at this length. The first version has the least overhead."""
    return payload_bytes(n, q) > 0


def nearby_q(q: int) -> int:
    """The largest alphabet within this one that has every version."""
    return next(size for size in range(q, 1, -1) if all(each.supports(size) for each in SCHEMES.values()))


def check_wishes(wishes: Wishes, q: int) -> None:
    if wishes.burst_length is not None:
        require_between("burst-length", wishes.burst_length, 1, LONGEST_RUN_LENGTH)
    if (version := wishes.format_version) is not None:
        require_between("the format version", version, min(SCHEMES), max(SCHEMES))
        if not SCHEMES[version].supports(q):
            raise ParameterError(f"format version {version} needs q a power of two; use q = {nearby_q(q)}")


def choose(
    plan: Callable[[Scheme, Wishes], T | None],
    worth: Callable[[T], float],
    wishes: Wishes,
    q: int,
    error_rate: float,
    *,
    fixed: bool,
    compare: bool = False,
    short_frames: bool = False,
) -> T | None:
    """The `plan` of the likeliest scheme that has one or, if they are to be compared, of the worthiest.

    Above the default error rate, whose layout is made for speed, a rival is taken if it is worth more.
    A caller who has `fixed` part of the layout gets the first version wherever it works, as in release 1.0.
    """
    check_wishes(wishes, q)
    if wishes.format_version is not None:
        return plan(SCHEMES[wishes.format_version], wishes)
    schemes = [each for each in SCHEMES.values() if each.supports(q) and not each.taken_if_better]
    rivals = (
        [plan(each, wishes) for each in SCHEMES.values() if each.taken_if_better]
        if error_rate > DEFAULT_ERROR_RATE or wishes.dense
        else []
    )
    if (wishes.burst_length or 1) > USUAL_RUN_LENGTH or (error_rate >= HEAVY_NOISE and not fixed):
        schemes.reverse()
        # Short frames get few edits, so a faster scheme may still be denser. It must bear the same runs.
        if short_frames and not fixed and plan(schemes[0], wishes):
            compare, wishes = True, wishes._replace(burst_length=wishes.burst_length or schemes[0].run_length)
    plans = filter(None, (plan(scheme, wishes) for scheme in schemes))
    usual = max(plans, key=worth, default=None) if compare or wishes.dense else next(plans, None)
    return usual if usual and fixed else max(filter(None, [usual, *rivals]), key=worth, default=None)
