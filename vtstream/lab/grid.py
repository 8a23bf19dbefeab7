"""The points of a sweep, from lists of layouts and error rates."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from vtstream.api.settings import Settings
from vtstream.errors import ParameterError, require_between
from vtstream.frame.layout import MAX_EDITS
from vtstream.lab._channel import KINDS
from vtstream.lab.channel import ChannelModel
from vtstream.lab.sequencing import Sequencing
from vtstream.lab.simulation import Point
from vtstream.versions import Wishes


class Grid(NamedTuple):
    error_rates: Sequence[float]
    mix: Sequence[float]
    """Shares of deletions, insertions and substitutions."""
    qs: Sequence[int]
    ns: Sequence[int]
    parities: Sequence[float]
    edits: Sequence[int]
    planned_for: float | None
    """None plans anew for each error rate."""
    sequencing: Sequencing | None
    """None for streams."""
    size: int
    model: str | None
    """A measured channel, which is scaled to each rate, in place of the mix."""
    wishes: Wishes
    """Its burst length is also that of the channel."""

    def points(self) -> tuple[list[tuple[str, Point]], list[str]]:
        """Each point with the name of its curve, and why any others cannot be laid out."""
        if len(self.mix) != 3 or not min(self.mix) >= 0 < sum(self.mix):
            raise ParameterError("the mix must be three shares, as in 1:1:1 or 1:0:0")
        points, refusals = [], []
        ns: Sequence[int | None] = self.ns or [None]
        parities: Sequence[float | None] = self.parities or [None]
        depths: Sequence[int | None] = self.edits or [None]
        for q, n, parity, edits, rate in product(self.qs, ns, parities, depths, self.error_rates):
            named = {"q": q, "n": n, "parity": parity, "edits": edits}
            curve = ", ".join(f"{name} = {value:g}" for name, value in named.items() if value is not None)
            point = self._point(q, n, parity, edits, rate)
            try:
                point.forecast()
            except ParameterError as refusal:
                refusals.append(f"{curve}: {refusal}")
            else:
                points.append((curve, point))
        if not points:
            raise ParameterError(refusals[0])
        return points, list(dict.fromkeys(refusals))

    def _point(self, q: int, n: int | None, parity: float | None, edits: int | None, rate: float) -> Point:
        require_between("the error rate", rate, 0, 1)
        require_between("edits per frame", MAX_EDITS if edits is None else edits, 1, MAX_EDITS)
        model = self._model(rate)
        settings = Settings(q, n, error_rate=self.planned_for, parity=parity, **self.wishes._asdict())
        if self.planned_for is None:
            settings = settings._replace(error_rate=rate, edits=edits)
        if self.sequencing:
            settings = settings._replace(format="fasta", n=None, oligo_length=n)
            if self.planned_for is None:
                settings = settings._replace(
                    dropout=self.sequencing.dropout, coverage=self.sequencing.coverage
                )
        return Point(settings, model, self.sequencing or Sequencing(), edits or MAX_EDITS, self.size)

    def _model(self, rate: float) -> ChannelModel:
        if self.model is not None:
            return ChannelModel.named(self.model, rate)
        length = self.wishes.burst_length or 1
        if length == 1:
            deletions, insertions, substitutions = (rate * share / sum(self.mix) for share in self.mix)
            return ChannelModel(deletions=deletions, insertions=insertions, substitutions=substitutions)
        kinds = [kind for kind, share in zip(KINDS, self.mix, strict=True) if share]
        if len(kinds) > 1 and len(set(self.mix)) > 1:
            raise ParameterError("runs of edits come in equal thirds or of one kind; change --mix")
        require_between("the error rate", rate, 0, 0.5, " with runs of edits")
        kind = kinds[0] if len(kinds) == 1 else "mixed"
        return ChannelModel(burst_rate=rate / (1 - rate) / length, burst_length=length, burst_kind=kind)
