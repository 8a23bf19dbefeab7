"""An encoder's arguments, and the layout that they lead to."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from vtstream.api.arguments import checked
from vtstream.errors import ParameterError, require_between
from vtstream.formats.alphabet import Alphabet, q_for
from vtstream.formats.records import POOL_FORMATS
from vtstream.formats.rules import Rules, share_changed
from vtstream.plan.combined import plain_rate, rounding_errors
from vtstream.plan.layout import Layout
from vtstream.plan.measured import planned_for
from vtstream.plan.model import DEFAULT_ERROR_RATE, USUAL_RUN_LENGTH, Outage, Wishes, check_rates
from vtstream.schemes.messages.sizes import usable_q
from vtstream.stream.encoding.request import Request
from vtstream.versions import FIRST_VERSION, LEAN_VERSION, LIBRARY_VERSION, MESSAGE_VERSION, SOFT_VERSION

if TYPE_CHECKING:
    from vtstream.dna.constraints import Constraints
    from vtstream.dna.encoding.layout import PoolLayout
    from vtstream.dna.encoding.library import LibraryLayout
    from vtstream.messages.sender import Link, RunWriter
    from vtstream.plan.forecast import Forecast

_CONSTRAINTS = ("max_homopolymer", "gc", "avoid", "primers", "gc_window")
_POOL_ONLY = ("oligo_length", "dropout", "gc", "primers", "coverage")
_NOT_FOR_MESSAGES = (*_POOL_ONLY, "n", "k", "parity", "dense", "fast", "outage")


class Settings(NamedTuple):
    """See `Encoder`. `edits` fixes the repair depth that is planned on, for experiments."""

    q: int = 4
    n: int | None = None
    k: int | None = None
    error_rate: float | None = None
    parity: float | None = None
    format: str | None = None
    oligo_length: int | None = None
    dropout: float | None = None
    max_homopolymer: int | None = None
    gc: Sequence[float] | None = None
    avoid: Sequence[str] = ()
    primers: Sequence[str] | None = None
    edits: int | None = None
    dense: bool = False
    burst_length: float | None = None
    format_version: int | None = None
    coverage: float | None = None
    alphabet: str | None = None
    wrap: int = 0
    message: bool = False
    lines: bool = False
    run: int | None = None
    noise: float = 0
    captures: int = 1
    gc_window: Sequence[float] | None = None
    max_repeat: int | None = None
    outage: Outage | None = None
    fast: bool = False

    @property
    def wishes(self) -> Wishes:
        return Wishes(
            SOFT_VERSION if self.counts_on_likelihoods else self.format_version,
            bool(self.dense),
            self.burst_length,
            bool(self.wrap) or self.alphabet == "paper",
            self.outage,
            bool(self.fast),
        )

    @property
    def counts_on_likelihoods(self) -> bool:
        return self.noise != 0 or self.captures != 1

    @property
    def is_pool(self) -> bool:
        return self.format in POOL_FORMATS and not self.has_messages

    @property
    def has_messages(self) -> bool:
        return bool(self.message or self.lines)

    @property
    def has_rules(self) -> bool:
        return any([self.max_homopolymer, len(self.avoid), self.gc_window, self.max_repeat])

    @property
    def fixes_frames(self) -> bool:
        """Whether all groups must have one layout: the caller's own, or one that release 1.0 reads live."""
        return (self.n, self.k, self.parity) != (None, None, None) or self.format_version == FIRST_VERSION

    @staticmethod
    def of(arguments: Mapping[str, Any], *, is_library: bool = False) -> "Settings":
        """From those of a caller's arguments that are settings, and are not None.

        A `model` gives the settings that suit it, unless those are given too.
        """
        arguments = checked(arguments)
        given = {name: value for name, value in arguments.items() if name in Settings._fields}
        if (model := arguments.get("model")) is not None:
            given = planned_for(model, is_pool=Settings(**given).is_pool) | given
        if "outage" in given:
            given["outage"] = Outage.of(given["outage"])
        given["q"] = q_for(given.get("q"), given.get("alphabet"))
        settings = Settings(**given)
        if is_library:
            return settings._for_library()
        if not settings.has_messages and (
            settings.run is not None or settings.format_version == MESSAGE_VERSION
        ):
            raise ParameterError("--run and format version 4 are for messages; add --message or --lines")
        return settings

    def stream_layout(self, size: int | None = None) -> tuple[Layout, Alphabet]:
        """For input of that size, if it is known."""
        for name in _POOL_ONLY:
            if getattr(self, name) not in (None, (), []):
                raise ParameterError(f"{name.replace('_', '-')} is for pools; add --format fasta")
        alphabet = Alphabet.choose(self.format, self.q, self.alphabet)
        rate = DEFAULT_ERROR_RATE if self.error_rate is None else self.error_rate
        if self.counts_on_likelihoods:
            check_rates(rate, None)
            if self.format_version not in (None, SOFT_VERSION):
                raise ParameterError("--noise and --captures lay out soft frames; drop --format-version")
            rate = plain_rate(self.q, rate, self.noise, self.captures)
            if rate > Request(self.q).highest_rate():
                raise ParameterError(
                    f"that channel is as bad as {rate:.0%} errors, which is beyond reach for q = {self.q}; "
                    "plan for less noise, or for more --captures"
                )
        wishes = self.wishes
        if rules := self.rules(alphabet):
            check_rates(rate, None)
            rate = _with_edits_for(rules, self.q, rate, Request(self.q).highest_rate())
            # A rule may spoil every marker in the same way, which soft frames bear best.
            if (self.format_version, self.n, self.k) == (None, None, None) and (
                self.burst_length or 1
            ) <= USUAL_RUN_LENGTH:
                wishes = wishes._replace(format_version=SOFT_VERSION)
        request = Request(self.q, self.n, rate, self.parity, self.edits, wishes).checked(self.k)
        return request.layout(size), alphabet

    def rules(self, alphabet: Alphabet) -> Rules:
        """Those of a stream or of messages."""
        return Rules.parse(alphabet, self.max_homopolymer, self.avoid, self.gc_window, self.max_repeat)

    def pool_layout(self) -> "PoolLayout":
        return self._layout_of_volumes([self._constraints()])

    def library_layout(
        self, sizes: Mapping[bytes, int], table: Sequence[Sequence[str]] | None
    ) -> "LibraryLayout":
        """For files of these names and sizes, with the user's own table of primers or else ours."""
        from vtstream.dna.encoding.library import LibraryLayout

        return LibraryLayout(
            sizes, table, self._constraints(), partial(self._layout_of_volumes, is_library=True)
        )

    def _for_library(self) -> "Settings":
        if not self.is_pool or self.wrap or self.run is not None:
            raise ParameterError(
                "a directory is stored as a library of oligos: give --format csv or fasta, and no option "
                "for streams or messages; or pipe in an archive from tar"
            )
        if self.primers is not None:
            raise ParameterError("each file of a library has its own primers; give yours with --primer-table")
        if self.format_version not in (None, LIBRARY_VERSION):
            raise ParameterError(f"a library is format version {LIBRARY_VERSION}; drop --format-version")
        return self._replace(format_version=LEAN_VERSION)

    def _constraints(self) -> "Constraints":
        from vtstream.dna.constraints import Constraints

        return Constraints.parse(**{name: getattr(self, name) for name in _CONSTRAINTS})

    def _layout_of_volumes(self, constraints: list["Constraints"], is_library: bool = False) -> "PoolLayout":
        from vtstream.dna.encoding.layout import PoolLayout

        if self.counts_on_likelihoods:
            raise ParameterError("--noise and --captures are for streams; for a pool, give --coverage")
        if self.outage or self.max_repeat is not None:
            raise ParameterError(
                "--outage and --max-repeat are for streams; a pool has --dropout, and no markers"
            )
        if self.fast:
            raise ParameterError("--fast is for streams; a pool decodes faster from fewer or cleaner reads")
        if self.alphabet is not None:
            raise ParameterError("a pool is written with ACGT; drop --alphabet")
        if self.q != 4 or self.n is not None or self.k is not None:
            raise ParameterError("a pool has q = 4, and its n is --oligo-length; drop -q, -n and -k")
        names = ("oligo_length", "dropout", "coverage", "error_rate", "parity", "edits", "wishes")
        shared = {name: getattr(self, name) for name in names}
        return PoolLayout(constraints, is_library=is_library, format=self.format or "fasta", **shared)

    def link(self) -> "Link":
        from vtstream.messages.sender import Link

        if self.message and self.lines:
            raise ParameterError("give --message or --lines, not both")
        for name in _NOT_FOR_MESSAGES:
            if getattr(self, name) not in (None, (), []) and getattr(self, name) is not False:
                raise ParameterError(
                    f"a message is laid out by its size and rate alone; drop {name.replace('_', '-')}"
                )
        if self.format_version not in (None, MESSAGE_VERSION):
            raise ParameterError(f"messages are format version {MESSAGE_VERSION}; drop --format-version")
        records = self.format if self.format in POOL_FORMATS else None
        if records and (self.q != 4 or self.alphabet is not None or self.wrap):
            raise ParameterError(f"{records} has whole lines of ACGT; drop -q, --alphabet and --wrap")
        rate = DEFAULT_ERROR_RATE if self.error_rate is None else self.error_rate
        check_rates(rate, None)
        if self.captures != 1:
            raise ParameterError("a message is laid out to be read alone; drop --captures")
        require_between("the noise", self.noise, 0, 10)
        rate += rounding_errors(self.q, self.noise)
        alphabet = Alphabet.choose(None if records else self.format, self.q, self.alphabet)
        run_length = USUAL_RUN_LENGTH if self.burst_length is None else self.burst_length
        rules = self.rules(alphabet)
        return Link(alphabet, _with_edits_for(rules, self.q, rate, 1), run_length, records, rules)

    def run_writer(self) -> "RunWriter":
        from vtstream.messages.sender import RunWriter

        return RunWriter(self.link(), self.run, self.wrap)

    def forecast(self, size: int, loss: float | None = None) -> "Forecast":
        from vtstream.plan.forecast import forecast_stream

        require_between("the size", size, 0, 2**48 - 1, " bytes")
        if self.has_messages:
            return self.link().forecast(size, loss)
        if self.is_pool:
            return self.pool_layout().forecast(size, loss)
        return forecast_stream(*self.stream_layout(size), size, loss)


def _with_edits_for(rules: Rules, q: int, rate: float, highest: float) -> float:
    """The error rate with the deliberate edits, among as many letters as soft frames use."""
    if not (share := share_changed(rules, usable_q(q))):
        return rate
    if rate <= highest < rate + share:
        raise ParameterError(f"the rules change {share:.0%} of the symbols, which is beyond reach; relax one")
    return round(rate + share, 4) or rate
