"""Joins reads that hold only a part of their oligo into contigs, which are then read like whole reads."""

from vtstream.delivery.options import Options
from vtstream.dna.finding._finder import MAX_MISSING
from vtstream.dna.finding.kinds import KindSearch
from vtstream.dna.finding.singles import Singles
from vtstream.dna.store import BATCH, ReadStore, bases_of
from vtstream.dna.tuning import FEWEST_CONTIGS, FULL_EFFORT, JOINED_DEPTH, LONGEST_SHARE
from vtstream.formats._reads import Read
from vtstream.frame.layout import FrameKind


def shortest_whole(n: int) -> int:
    """Deletions alone can make a read of the whole oligo so short."""
    return n - max(MAX_MISSING, n // 6)


class Assembly:
    """It runs once, on all the reads that the store has by then."""

    def __init__(self, options: Options) -> None:
        self._on_progress = options.on_repair or (lambda _: None)
        self.reads = 0
        """How many it has used."""
        self.unfinished: dict[bytes, float] = {}
        """The contigs that gave no oligo, the longest first, with the mean number of reads at their bases."""

    def find_kind(self, store: ReadStore, search: KindSearch) -> FrameKind | None:
        joined = self._joined(store)
        count = min(max(len(joined) // LONGEST_SHARE, FEWEST_CONTIGS), len(joined), BATCH)
        effort = min(count // 2, FULL_EFFORT // 4)
        return search.find(joined[:count], effort) or search.clean_kind(joined[count:])

    def give_to(self, store: ReadStore, singles: Singles) -> None:
        joined = self._joined(store)
        for contig in set(joined) - set(bases_of(singles.add(list(map(Read, joined)), are_contigs=True))):
            del self.unfinished[contig]

    def _joined(self, store: ReadStore) -> list[bytes]:
        if store and not self.reads:
            from vtstream.dna.gathering._pieces import Pieces

            pieces, self.reads = Pieces(), len(store)
            for batch in store.batches():
                pieces.add(bases_of(batch))
            self.unfinished = dict(sorted(pieces.contigs(self._on_progress), key=lambda each: -len(each[0])))
        return [contig for contig, depth in self.unfinished.items() if depth >= JOINED_DEPTH]
