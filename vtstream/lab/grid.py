"""The points of a sweep, from lists of layouts and error rates."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, TypeVar

from vtstream.api.settings import Settings
from vtstream.errors import ParameterError, real_number, require_between, whole_number
from vtstream.formats.alphabet import Alphabet, SymbolWriter, q_for
from vtstream.formats.records import POOL_FORMATS
from vtstream.frame.layout import MAX_EDITS
from vtstream.lab._channel import KINDS
from vtstream.lab.challenges import CHALLENGES
from vtstream.lab.channel import ChannelModel, with_rates
from vtstream.lab.sequencing import Sequencing
from vtstream.lab.simulation import Point
from vtstream.lab.through import Function, OwnChannel, Program
from vtstream.plan.combined import MOST_CAPTURES
from vtstream.plan.model import Outage

DEFAULT_RATES = (0.001, 0.002, 0.003, 0.005, 0.007, 0.01)
FILE_SIZE, MESSAGE_SIZE, MAX_SIZE = 16_000, 20, 10**8
_SHARED = ("format", "alphabet", "fast", "dense", "burst_length", "format_version", "message")
T = TypeVar("T")


class Grid(NamedTuple):
    error_rates: Sequence[float]
    """With none, the channel is swept only if nothing else says what it is."""
    mix: Sequence[float]
    """Shares of deletions, insertions and substitutions."""
    qs: Sequence[int]
    ns: Sequence[int]
    parities: Sequence[float]
    edits: Sequence[int]
    noises: Sequence[float]
    captures: Sequence[int]
    planned_for: float | None
    """None plans anew for each error rate."""
    sequencing: Sequencing | None
    """None for streams."""
    size: int
    model: str | None
    """A measured channel, which is scaled to each rate, in place of the mix."""
    shared: Settings
    """Of all points. Its burst length is also that of the swept edits, unless `fixed` has bursts."""
    fixed: ChannelModel
    """What the channel does at every point, beside the swept edits."""
    through: OwnChannel | None
    wrap: int

    @staticmethod
    def of(given: Mapping[str, Any], fixed: ChannelModel) -> "Grid":
        """From the arguments of `vtstream.simulate`, which the command shares."""
        through, planned_for, dropout = given["through"], given["planned_for"], given["dropout"]
        model = given["model"] if isinstance(given["model"], str) else None
        challenge = CHALLENGES.get(model or "")
        if (given["coverage"] is not None or dropout) and not (given["pool"] or challenge):
            raise ParameterError("--coverage and --dropout are for pools; add --pool")
        reads = given["coverage"], real_number("dropout", dropout), given.get("reverse", 0.5), True
        if through is not None:
            through = (
                Function(through, given["format"] == "raw") if callable(through) else Program.parse(through)
            )
        usual_size = MESSAGE_SIZE if given["message"] else FILE_SIZE
        return Grid(
            error_rates=_listed("error_rates", given["error_rates"], real_number),
            mix=_listed("mix", given["mix"], real_number),
            qs=_listed("q", given["q"], whole_number),
            ns=_listed("n", given["n"], whole_number),
            parities=_listed("parity", given["parity"], real_number),
            edits=_listed("edits", given["edits"], whole_number),
            noises=_listed("noise", given["noise"], real_number) or [0],
            captures=_listed("captures", given["captures"], whole_number) or [1],
            planned_for=None if planned_for == "each" else real_number("planned_for", planned_for),
            sequencing=Sequencing(*reads, challenge) if given["pool"] or challenge else None,
            size=whole_number("size", usual_size if given["size"] is None else given["size"]),
            model=model,
            shared=Settings.of({name: given[name] for name in _SHARED}),
            fixed=fixed,
            through=through,
            wrap=whole_number("wrap", given["wrap"]),
        )

    def points(self) -> tuple[list[tuple[str, Point]], list[str]]:
        """Each point with the name of its curve, and why any others cannot be laid out."""
        self._check()
        points, refusals = [], []
        qs: Sequence[int | None] = self.qs or [None]
        ns: Sequence[int | None] = self.ns or [None]
        parities: Sequence[float | None] = self.parities or [None]
        depths: Sequence[int | None] = self.edits or [None]
        channels = list(product(self.captures, self.noises, self._rates()))
        for q, n, parity, edits, (captures, noise, rate) in product(qs, ns, parities, depths, channels):
            q = q_for(q, self.shared.alphabet)
            named = {"q": q, "n": n, "parity": parity, "edits": edits}
            named["captures"] = captures if captures > 1 else None
            named["noise"] = noise if len(self.noises) > 1 < len(self._rates()) else None
            curve = ", ".join(
                f"{name} = {value}" if isinstance(value, int) else f"{name} = {value:g}"
                for name, value in named.items()
                if value is not None
            )
            point = self._point(q, n, parity, edits, rate)._replace(noise=noise, captures=captures)
            if self.planned_for is None:
                point = point._replace(settings=point.settings._replace(noise=noise, captures=captures))
            try:
                point.forecast(point.error_rate)
                SymbolWriter(Alphabet.choose(self.shared.format, q, self.shared.alphabet), self.wrap)
            except ParameterError as refusal:
                refusals.append(f"{curve}: {refusal}")
            else:
                points.append((curve, point))
        if not points:
            raise ParameterError(refusals[0])
        return points, list(dict.fromkeys(refusals))

    def _check(self) -> None:
        require_between("the size", self.size, 0, MAX_SIZE, " bytes")
        for noise, captures in product(self.noises, self.captures):
            require_between("the noise", noise, 0, 10)
            require_between("captures", captures, 1, MOST_CAPTURES)
            if self.sequencing and (noise or captures > 1):
                raise ParameterError("--noise and --captures are for streams; for a pool, give --coverage")
        if len(self.mix) != 3 or not min(self.mix) >= 0 < sum(self.mix):
            raise ParameterError("the mix must be three shares, as in 1:1:1 or 1:0:0")
        if self.fixed.plain_rate and (self.error_rates or self.model):
            raise ParameterError("--model and --error-rates set all three rates; give them, or -d, -i and -s")
        if self.model in CHALLENGES and (self.error_rates or self.fixed != ChannelModel()):
            raise ParameterError(f"{self.model} is a whole channel; only --coverage and --dropout change it")
        if self.shared.message and (self.sequencing or self.edits):
            raise ParameterError("--pool and --edits do not go with --message; drop them")
        if self.shared.format in POOL_FORMATS or (self.sequencing and (self.shared.format or self.wrap)):
            raise ParameterError("--format and --wrap are for streams; a pool needs only --pool")
        if self.through and self.planned_for is None:
            raise ParameterError(
                "the rate of your own channel is not known beforehand; give --planned-for a rate"
            )

    def _rates(self) -> Sequence[float]:
        if self.error_rates:
            return self.error_rates
        if self.model in CHALLENGES:
            return [0]
        if self.model is not None:
            return [float(f"{ChannelModel.named(self.model).plain_rate:.6g}")]
        is_given = (
            self.through
            or self.fixed.plain_rate
            or self.fixed.sticky
            or self.fixed.burst_rate
            or self.fixed.outage
        )
        return [0] if is_given or any(self.noises) else DEFAULT_RATES

    def _point(self, q: int, n: int | None, parity: float | None, edits: int | None, rate: float) -> Point:
        require_between("the error rate", rate, 0, 1)
        require_between("edits per frame", MAX_EDITS if edits is None else edits, 1, MAX_EDITS)
        settings = self.shared._replace(q=q, n=n, error_rate=self.planned_for, parity=parity)
        sequencing, depth = self.sequencing or Sequencing(), edits or MAX_EDITS
        if sequencing.challenge:
            laid_out = Settings.of(
                settings._asdict() | {"model": self.model, "n": None, "oligo_length": n, "error_rate": None}
            )
            return Point(laid_out, self.fixed, sequencing, depth, self.size, self.through, self.wrap)
        point = Point(settings, self._model(rate), sequencing, depth, self.size, self.through, self.wrap)
        if self.planned_for is None:
            settings = settings._replace(error_rate=float(f"{point.error_rate:.12g}"), edits=edits)
            if point.model.outage:
                settings = settings._replace(outage=Outage.of(point.model.outage))
        if self.sequencing:
            settings = settings._replace(format="fasta", n=None, oligo_length=n)
            if self.planned_for is None:
                settings = settings._replace(dropout=sequencing.dropout, coverage=sequencing.coverage)
        return point._replace(settings=settings)

    def _model(self, rate: float) -> ChannelModel:
        fixed, length = self.fixed, self.shared.burst_length or 1
        if self.model is None and not rate:
            return fixed
        if self.model is not None or length == 1 or fixed.burst_rate:
            return with_rates(fixed, self.model, rate, self.mix)
        kinds = [kind for kind, share in zip(KINDS, self.mix, strict=True) if share]
        if len(kinds) > 1 and len(set(self.mix)) > 1:
            raise ParameterError("runs of edits come in equal thirds or of one kind; change --mix")
        require_between("the error rate", rate, 0, 0.5, " with runs of edits")
        kind = kinds[0] if len(kinds) == 1 else fixed.burst_kind
        return replace(fixed, burst_rate=rate / (1 - rate) / length, burst_length=length, burst_kind=kind)


def _listed(name: str, values: Any, convert: Callable[[str, Any], T]) -> list[T]:
    """A setting may be one value, or a list of them."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str) and getattr(values, "ndim", 1) > 0
    return [convert(name, value) for value in (values if is_list else [values])]
