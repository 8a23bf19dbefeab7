"""The interface behind which each kind of frame keeps all that is its own.

All kinds share the VT codeword, the label, groups and parity. They differ in how a message is checked, and so
in how a damaged frame is found and repaired, and in how many frames a channel costs. A new kind is one new
package with a subclass of `Scheme`, and one entry in `schemes.table`.

Every command imports the schemes, so their methods import what they need only when they are called.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from vtstream.formats.alphabet import Alphabet, Buffer
from vtstream.frame._codec import Codec
from vtstream.frame._frames import Frames
from vtstream.frame._scan import find_markers
from vtstream.frame.layout import MARKER_START, FrameKind
from vtstream.plan.estimate import Damage, Estimator
from vtstream.plan.layout import Layout
from vtstream.plan.model import Wishes
from vtstream.repair.methods import GapMethod, Method

if TYPE_CHECKING:
    from vtstream.schemes.messages.frames import Frame


class Walk(Protocol):
    """Finds the frames whose markers begin in one block of a stream. It can stop, and go on later.

    It learns the channel from this block alone, and looks at a fixed stretch for each frame. So what it finds
    depends neither on the other blocks, nor on how much of the input had arrived.
    """

    @property
    def needs_from(self) -> int: ...
    @property
    def reach(self) -> int:
        """How far beyond the block it may have to look."""

    @property
    def is_done(self) -> bool: ...
    def scan(self, symbols: Buffer, final: bool, frames: Frames, likelihoods: Buffer = ...) -> None:
        """Add those in the symbols from `needs_from` on. Unless `final`, stop where more could matter.

        `likelihoods` are those of the symbols, if the input has any. A walk need not use them.
        """


def frames_on(walk: Walk, codec: Codec, symbols: Buffer, likelihoods: Buffer = b"") -> Frames:
    """What a new walk finds, if these are all the symbols from its start on."""
    walk.scan(symbols, True, frames := Frames(codec, len(symbols)), likelihoods)
    return frames


class Sighting(NamedTuple):
    """A frame that passed its check. Its positions count symbols."""

    alphabet: Alphabet
    codec: Codec
    begin: int
    end: int
    label: int
    message: "Frame | None" = None
    """The whole frame, if it is that of a message."""


class RoughRate(NamedTuple):
    """What the markers of a stream say of its error rate, where no frame can be read."""

    markers: int
    """It rests on so many."""
    alphabet: Alphabet
    likely: float
    most: float


class View:
    """Input of unknown format, under one way of reading it. Only frames that end by `stop` are wanted."""

    def __init__(
        self, reading: Alphabet, raw: memoryview, bytes_before: int, *, is_thorough: bool, is_final: bool
    ) -> None:
        self.is_thorough = is_thorough
        """Whether this is one of the few looks that may cost more."""
        self.is_final = is_final
        """Whether no more input follows."""
        self.reading, self.raw, self.bytes_before = reading, raw, bytes_before
        self.symbols = reading.read(raw)
        self.stop = len(self.symbols)
        self.unreadable: int | None = None
        """A finder sets this to where markers march in step, which shows a stream even if no frame does."""
        self.rough_rate: RoughRate | None = None

    @cached_property
    def has_marker_start(self) -> bool:
        """Most readings of junk have none, which spares the finders that need a whole marker."""
        return bool(find_markers(self.symbols, MARKER_START, 1))

    def marked(self, alphabet: Alphabet) -> memoryview:
        """The symbols under a narrower alphabet, with strays marked. A search takes those for erasures."""
        return self.symbols if alphabet.format == "packed" else alphabet.read(self.raw, mark_strays=True)


Finder: TypeAlias = Callable[[View], Sighting | None]


class OligoChecks(NamedTuple):
    """How the oligos of a pool are to be checked, and the share of single reads that will be lost."""

    kind: FrameKind
    edits: int
    read_loss: float
    message_bits: int


class OligoSearch(NamedTuple):
    """Reads in which oligos of unknown kind are to be found."""

    reads: list[bytes]
    effort: int
    """How many of them may get a slow look."""
    lengths: range
    salt: int
    primer_bases: int
    padding: bytes
    """Stands for the bases that a read may lack at an end."""
    most_before: int = 128
    """Bases of primer, adapter and tail before an oligo. Two primers of the longest kind are fewer."""

    @property
    def reach(self) -> int:
        """So many bases of a read hold a whole oligo, if the read is all oligos."""
        return self.most_before + 2 * self.lengths[-1]

    def spread(self, count: int) -> list[bytes]:
        """So many of the reads, from all over."""
        count = min(count, len(self.reads))
        return [self.reads[number * len(self.reads) // count] for number in range(count)]


class OligoGuess(NamedTuple):
    """The reads may hold oligos of this kind. Telling for sure may take `repair`."""

    kind: FrameKind
    reads: list[bytes]
    repair: bool = False


class StreamLayouts(Protocol):
    """The layouts that suit one channel."""

    def best(self, n: int | None, parity: float | None) -> Layout | None: ...
    def shortened(self, layout: Layout, n: int) -> Layout: ...
    def every(self) -> Iterator[Layout]:
        """One for each length and depth of repair. At a higher rate, each would carry no more."""


class Scheme(ABC):
    version: int
    group_symbols: int
    """The limit on a group's data frames times n, and on its parity frames times n."""
    block_symbols: int
    """The most that one walk covers: enough to be worth a thread, and few enough to share the work out."""
    run_length: float
    """The mean length of a run of edits that it plans for, unless the caller gives one."""
    short_check_bits: tuple[int, ...] = ()
    """Those of its lean oligos, if one check covers the whole word."""
    holds_back = False
    """Whether its walk wants whole frames of input beyond a frame, which a flush does not send."""
    uses_likelihoods = False
    """Whether its walk gains from them. Other walks take the likeliest symbols."""
    taken_if_better = False
    """Whether it is compared with the scheme that the error rate calls for, and not chosen by that rate."""

    def supports(self, q: int) -> bool:
        return True

    @abstractmethod
    def codec(self, kind: FrameKind, salt: int) -> Codec:
        """Raises ParameterError if n has no room for a frame."""

    @abstractmethod
    def finder(self) -> Finder:
        """Gives the first frame in a view, of any n and q. It may remember what it has tried in vain."""

    def guess_oligos(self, search: OligoSearch) -> Iterator[OligoGuess]:
        """Kinds of oligo that the reads may hold, the likeliest first. A scheme need not have any."""
        return iter(())

    @abstractmethod
    def walk(self, codec: Codec, start: int, stop: int, effort: int = 1) -> Walk: ...

    def methods(self, codec: Codec, max_edits: int) -> list[Method]:
        """The ways to repair a read, cheapest first."""
        return []

    def gap_methods(self, codec: Codec, max_edits: int) -> Sequence[GapMethod]:
        """The ways to repair what the walk has missed, cheapest first."""
        return self.methods(codec, max_edits)

    @abstractmethod
    def stream_layouts(
        self, q: int, error_rate: float, edits: int | None, wishes: Wishes
    ) -> StreamLayouts: ...

    def measured_rates(self) -> set[float]:
        """The error rates of its table. Chance may have made the layout for one better than for a lower."""
        return set()

    @abstractmethod
    def symbols_per_second(self, layout: Layout) -> float:
        """Roughly, when two cores decode it at its error rate and q = 4. Fitted to scripts/benchmark."""

    def oligo_checks(
        self, n: int, error_rate: float, edits: int | None, wishes: Wishes, *, lean: bool
    ) -> list[OligoChecks]:
        """Those that can bear that error rate, the strongest first."""
        return []

    @abstractmethod
    def loss(self, kind: FrameKind, rate: float, run_length: float, max_edits: int, *, oligo: bool) -> float:
        """The share of these frames, or of single reads of these oligos, that a channel spoils for good."""

    def repair_depth(self, kind: FrameKind, max_edits: int) -> int:
        """The setting of `max_edits` that really takes effect."""
        return max_edits

    @abstractmethod
    def estimator(self, damage: Damage, kind: FrameKind, symbols_per_byte: float) -> Estimator: ...

    @abstractmethod
    def describe(self, kind: FrameKind, edits: int) -> tuple[str, str]:
        """For `plan`: a layout's checks, and the edits that it is made for, in a few words each."""
