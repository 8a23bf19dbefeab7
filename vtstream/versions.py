"""The format versions: the one place that picks one to write, and decides whether one can be read."""

from typing import NamedTuple

from vtstream.errors import ParameterError, UnsupportedStreamError, require_between

VERSIONS = (1, 2)
USUAL_RUN_LENGTH = 1.25
"""The mean length of a run of edits in nanopore reads, which version 2 plans for unless told otherwise."""
LONGEST_RUN_LENGTH = 100
SECOND_FROM_RATE = 0.005
"""Below this, version 1 gives up little net rate and is many times faster."""


class Wishes(NamedTuple):
    """What a caller may say about the version, beside the error rate."""

    format_version: int | None = None
    dense: bool = False
    burst_length: float | None = None

    def versions(self, q: int, error_rate: float, *, fixed: bool) -> tuple[int, ...]:
        """The versions to try. The first that has a layout wins or, if `dense`, the one with the best rate.

        A pool that would try version 2 first also takes the one with the best rate.
        A caller who has `fixed` part of the layout gets version 1 wherever it works, as in earlier releases.
        """
        if self.burst_length is not None:
            require_between("burst-length", self.burst_length, 1, LONGEST_RUN_LENGTH)
        if self.format_version is not None:
            require_between("the format version", self.format_version, VERSIONS[0], VERSIONS[-1])
            if self.format_version == 2 and not has_second_version(q):
                raise ParameterError(f"format version 2 needs q a power of two; use q = {nearby_q(q)}")
            return (self.format_version,)
        if not has_second_version(q):
            return (1,)
        long_runs = self.run_length > USUAL_RUN_LENGTH
        return (2, 1) if long_runs or (error_rate >= SECOND_FROM_RATE and not fixed) else (1, 2)

    @property
    def run_length(self) -> float:
        return self.burst_length or USUAL_RUN_LENGTH


def has_second_version(q: int) -> bool:
    return not q & (q - 1)


def nearby_q(q: int) -> int:
    """The largest alphabet within this one that has every version."""
    return 1 << (q.bit_length() - 1)


def is_known(version: int) -> bool:
    return version in VERSIONS


def is_announcement(declared: int, written_in: int) -> bool:
    """A later version opens with a little of version 1, only to stop decoders that are too old."""
    return is_known(declared) and declared > written_in


def require_known(version: int) -> None:
    if not is_known(version):
        raise UnsupportedStreamError(
            f"the input is in format version {version}, and this vtstream reads up to version "
            f"{VERSIONS[-1]}; install a newer vtstream"
        )
