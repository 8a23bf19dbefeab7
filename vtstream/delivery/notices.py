"""What a decoder tells as it goes: of messages, of losses, and of the files in a tube."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from vtstream.frame.layout import EditCounts


@dataclass(frozen=True)
class Message:
    """It has been verified. Numbers count from 0 in each run, and `edits` were undone in its frames."""

    run: int
    number: int
    data: bytes
    edits: EditCounts = field(default=EditCounts(), compare=False, repr=False)


@dataclass(frozen=True)
class Loss:
    """The messages from `first` to `last` of a run are missing. Whatever is not known is None."""

    run: int | None
    first: int | None
    last: int | None
    reason: str = field(default="", compare=False, repr=False)
    """One line for the user."""


class StoredFile(NamedTuple):
    name: str
    """A path below the library's folder. That of an empty folder ends with a slash."""
    size: int
    primers: list[str] | None
    seen: float | None
    """The share of its volume's oligos that were found, if they can be told from those of others."""
    data: memoryview | None
    """Its verified bytes, if it is whole."""

    def as_dict(self) -> dict[str, Any]:
        known = {name: value for name, value in self._asdict().items() if name != "data"}
        return known | {"whole": self.data is not None}
