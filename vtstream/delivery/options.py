"""What the caller of a decoder can ask for."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from vtstream.delivery.notices import Loss, Message, StoredFile
from vtstream.delivery.received import Received
from vtstream.formats.alphabet import Alphabet
from vtstream.frame.layout import MAX_EDITS

DEFAULT_MAX_GAP = 2**30


class Options(NamedTuple):
    salvage: bool = False
    max_gap: int = DEFAULT_MAX_GAP
    """The longest run of zeros that salvage writes. Offsets come from the input, so this needs a limit."""
    read_to_end: bool = False
    """After a loss, output stops but reading goes on, so that the report is complete."""
    max_edits: int = MAX_EDITS
    exhaustive: bool = False
    """Repair every frame that can be, not only as many as are needed."""
    observer: Callable[[Received], None] | None = None
    """Called with each group, in order, once no more of its frames will come."""
    on_repair: Callable[[int], None] | None = None
    """Called during repair, with how many more frames have been searched for."""
    on_oligos: Callable[[int, int], None] | None = None
    """Called now and then with a pool's oligos: those found that count, and those needed."""
    alphabet: Alphabet | None = None
    """The user's own letters, which are tried beside the usual ones."""
    merge: bool = False
    """The inputs are captures or pieces of one stream, in any order."""
    primers: Sequence[str] | None = None
    once: bool = False
    """Input after the first stream, whole run of messages, or verified pool is not read."""
    is_live: bool = False
    """Pauses are real, and few. So at each one, all that has come is searched for a message."""
    on_notice: Callable[[Message | Loss], None] | None = None
    """Called with each message just before it is output, and with each loss as soon as it shows."""
    is_second_look: bool = False
    """Whether the input is in the account already."""
    fills_gaps: bool = True
    """Whether salvage writes zeros in place of lost bytes."""
    file: str | None = None
    """The name of the one file of a library that is wanted."""
    on_file: Callable[[StoredFile], None] | None = None
    """Called with each file that reads hold, whole or not. Their bytes then go nowhere else."""

    @property
    def is_choice(self) -> bool:
        """Whether the user has picked some of the files in a tube, so that the others are no loss."""
        return self.file is not None or self.primers is not None
