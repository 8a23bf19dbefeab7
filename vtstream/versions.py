"""Which format versions can be read. `schemes.table` chooses the one to write."""

from vtstream.errors import UnsupportedStreamError

FIRST_VERSION, LATEST_VERSION = 1, 3
"""Of groups."""
LEAN_VERSION = 3
"""The version of pools whose oligos have shortened checks and labels."""
SOFT_VERSION = 3
"""The version of streams whose frames can use likelihoods."""
MESSAGE_VERSION = 4
"""Messages have no announcement, and their version is written nowhere."""
LIBRARY_VERSION = 4
"""Only a library's descriptor has it. Its oligos and groups are those of a lean pool."""


def is_known(version: int) -> bool:
    return FIRST_VERSION <= version <= LATEST_VERSION


def is_announcement(declared: int, written_in: int, latest: int = LATEST_VERSION) -> bool:
    """A later version opens with a little of the first one, only to stop decoders that are too old."""
    return written_in == FIRST_VERSION < declared <= latest


def require_known(version: int) -> None:
    if not is_known(version):
        raise UnsupportedStreamError(
            f"the input is in format version {version}, which cannot be read yet; install a newer vtstream"
        )
