"""The format versions, and the one place that decides whether a declared one can be read."""

from vtstream.errors import UnsupportedStreamError

VERSIONS = (1,)


def is_known(version: int) -> bool:
    return version in VERSIONS


def require_known(version: int) -> None:
    if not is_known(version):
        raise UnsupportedStreamError(
            f"the input is in format version {version}, and this vtstream reads up to version "
            f"{VERSIONS[-1]}; install a newer vtstream"
        )
