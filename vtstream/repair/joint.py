"""The repair method for several reads of one oligo: two beams of guesses, joined by the frame's check."""

from collections.abc import Sequence

from vtstream.frame._codec import Codec
from vtstream.repair._damage import Cluster
from vtstream.repair._joint import JointDecoder
from vtstream.repair.tuning import FEW_COPIES, FEW_ERRORS, NARROW, PLANNED, WIDE, WIDEST

MOST_COPIES = {NARROW: 32, PLANNED: 24, WIDE: 12, WIDEST: 6}
"""More copies help less than more guesses do, once the narrow beam has failed with them."""


class Joint:
    """`rates` are those of insertions, deletions and substitutions. Without a codec, it finds no word."""

    max_threads = 16

    def __init__(self, codec: Codec | None, width: int, rates: Sequence[float]) -> None:
        self._codec, self._width, self._rates = codec, width, rates
        self.slow, self.last_resort = width > NARROW, width == WIDEST
        self._copies = FEW_COPIES if width == NARROW and sum(rates) <= FEW_ERRORS else MOST_COPIES[width]

    def in_clusters(self, clusters: list[Cluster]) -> None:
        JointDecoder(self._codec, self._width, self._copies, self._rates).decode(clusters)
