"""Tells whether the reads are of one file, or what else there is beside it.

Each pool is gathered by itself, from what the ones before it have left. A second file then shows as another
kind of oligo, another descriptor, or sure oligos that differ from those of the first. It counts as mere
*strays* only if its reads are few, and too few to make up that file.
"""

from collections import Counter, defaultdict
from itertools import accumulate
from typing import NamedTuple

from vtstream.delivery.options import Options
from vtstream.dna.descriptor import SMALLEST_POOL, Descriptor
from vtstream.dna.finding.kinds import announced_by
from vtstream.dna.finding.pool import Pool
from vtstream.dna.gathering.gatherer import Gatherer
from vtstream.dna.gathering.stages import Cost
from vtstream.dna.store import ReadStore
from vtstream.dna.tuning import (
    AGREEING_PIECES,
    EDITED_SHARE,
    FEWEST_LAST_ROWS,
    LIKELY_WHOLE,
    MAX_LOSS,
    MOST_POOLS,
    PIECE_BYTES,
    SLOW_GAIN,
    STRAY_SHARE,
)
from vtstream.frame.layout import FrameKind
from vtstream.plan.tuning import FAIR_SAMPLE
from vtstream.workers import Workers


def gather_the_rest(first: Gatherer, left: ReadStore, options: Options, workers: Workers) -> list[Gatherer]:
    """All the gatherers that the reads call for, given the first and what it has left."""
    gatherers, kinds_seen, kinds_done = [first], dict[FrameKind, Gatherer](), set[FrameKind]()
    while (pool := gatherers[-1].pool) and len(gatherers) < MOST_POOLS:
        # The descriptors of two files match each other, so their reads are left over, and a kind gets a
        # second turn for them. But while a pool lacks oligos, more reads of its kind are its own noisy ones.
        kind, unknown_among = pool.codec.kind, gatherers[-1].known.without_announcements
        if kind in kinds_seen or not pool.is_whole:
            kinds_done.add(kind)
            unknown_among = kinds_seen.get(kind, gatherers[-1]).known.descriptors.unknown_parts
        kinds_seen.setdefault(kind, gatherers[-1])
        sizes = (len(read.bases) for batch in left.batches() for read in unknown_among(batch))
        if not any(bases >= SMALLEST_POOL for bases in accumulate(sizes)):
            break
        # Once there is a whole file, another need only be noticed, unless it is of a new kind and is wanted.
        is_wanted = options.on_file and kind in kinds_done
        is_extra = any(each.is_whole for each in gatherers) and not is_wanted
        own = options._replace(salvage=False, exhaustive=False, on_oligos=None) if is_extra else options
        gatherers.append(gatherer := Gatherer(first.search.flanks, own, workers, set(kinds_done)))
        gatherer.open(None if kind in kinds_done else kind)
        gatherer.add_all(left)
        if gatherer.finish(Cost.MODERATE if is_extra else Cost.HIGH):
            left = gatherer.leftovers()
    return gatherers


class OtherFiles(NamedTuple):
    files: int = 0
    reads: int = 0
    could_be_whole: bool = False
    """Whether one of them might have been decoded, had it come alone."""


class Findings(NamedTuple):
    """What some reads have given."""

    main: Gatherer
    """That of the best pool."""
    gatherers: list[Gatherer]
    """The first has seen all the reads."""
    others: OtherFiles

    @staticmethod
    def of(gatherers: list[Gatherer]) -> "Findings":
        main = max(gatherers, key=lambda each: (each.is_whole, each.pool.evidence.count if each.pool else 0))
        return Findings(main, gatherers, _other_files(main, gatherers))

    @property
    def pool(self) -> Pool:
        assert self.main.pool
        return self.main.pool

    @property
    def descriptors(self) -> dict[Descriptor, Pool]:
        """Each that was seen, with the first pool that saw it."""
        pools = reversed(_pools_of(self.gatherers))
        return {
            Descriptor.from_bytes(each, pool.codec): pool for pool in pools for each in pool.descriptors()
        }

    @property
    def may_be_one_file(self) -> bool:
        """Whether they are two pools of one size and different layouts, which agree in some bytes."""
        if not len(descriptors := self.descriptors) == self.others.files + 1 == 2:
            return False
        (one, pool), (other, other_pool) = descriptors.items()
        sizes = one.sizes(pool.codec), other.sizes(other_pool.codec)
        is_twin = (one._replace(tag=other.tag), pool.codec.kind) == (other, other_pool.codec.kind)
        if is_twin or one.is_library or other.is_library or not set(sizes[0]) & set(sizes[1]):
            return False
        ours, theirs = _later_bytes(pool, one), _later_bytes(other_pool, other)
        # Where only the parity differs, the rows of data are common to both, and one pool took them all.
        if not (ours and theirs):
            return sizes[0] == sizes[1] and min(pool.evidence.count, other_pool.evidence.count) >= FAIR_SAMPLE
        return sum(theirs.get(place) == piece for place, piece in ours.items()) >= AGREEING_PIECES

    @property
    def is_mixed(self) -> bool:
        """Whether there is more of other files than a few strays."""
        others, reads = self.others, self.gatherers[0].sample.count
        are_strays = self.main.is_whole and others.reads < STRAY_SHARE * reads and not others.could_be_whole
        return bool(others.files) and not are_strays


def _later_bytes(pool: Pool, file: Descriptor) -> dict[int, bytes]:
    """Pieces of the later half of its first group, by their place. Layouts share their first labels."""
    width, rows = file.width(pool.codec), file.group_rows
    cells, weights, _ = pool.evidence.place(
        file.label_bytes, file.seeds(pool.codec), width, range(rows), False
    )
    starts = range(rows // 2 * width // PIECE_BYTES * PIECE_BYTES, rows * width - PIECE_BYTES, PIECE_BYTES)
    return {
        at: bytes(cells[at : at + PIECE_BYTES])
        for at in starts
        if weights[at // width] and weights[(at + PIECE_BYTES) // width]
    }


def _other_files(main: Gatherer, gatherers: list[Gatherer]) -> OtherFiles:
    by_kind: defaultdict[FrameKind, list[Gatherer]] = defaultdict(list)
    for gatherer in gatherers:
        if gatherer.pool:
            by_kind[gatherer.pool.codec.kind].append(gatherer)
    found = [
        _of_our_kind(main, each) if main in each else _of_another_kind(each) for each in by_kind.values()
    ]
    # Announcements of a later version may be all that could be read of a file.
    unread = {n for each in gatherers for n in each.search.announced} - announced_by(by_kind)
    files, reads = sum(each.files for each in found) + len(unread), sum(each.reads for each in found)
    could_be_whole = len(gatherers) == MOST_POOLS or any(each.could_be_whole for each in found)
    return OtherFiles(files, max(reads, files), could_be_whole)


def _of_another_kind(gatherers: list[Gatherer]) -> OtherFiles:
    counts = sum(
        (Counter(pool.evidence.reads_per_message()) for pool in _pools_of(gatherers)), Counter[int]()
    )
    theirs, reads = _descriptors_in(gatherers), sum(reads * oligos for reads, oligos in counts.items())
    could_be_whole = any(_are_enough(counts.total(), gatherers[-1].undecoded, each) for each in theirs)
    return OtherFiles(max(len(theirs), 1), reads, could_be_whole)


def _of_our_kind(main: Gatherer, gatherers: list[Gatherer]) -> OtherFiles:
    """Two files may even have one descriptor. But if only a few oligos differ, they are just wrong ones."""
    assert main.pool
    pool = main.pool
    if (ours := pool.descriptor()) is None:
        return OtherFiles()
    theirs = [each for each in _descriptors_in(gatherers) if each != ours]
    if not pool.is_whole:  # Without the true rows, all that shows is oligos that claim the same row.
        has_twin = pool.count_outvoted() > ours.data_rows // 2 + pool.most_by_chance
        return OtherFiles(max(len(theirs), has_twin))
    found, undecoded = OtherFiles(len(theirs)), gatherers[-1].undecoded if gatherers[-1] is not main else 0
    for file in theirs or [ours]:
        among_ours = main.known.foreign_in(pool, file)
        apart = [
            each
            for other in _pools_of(gatherers)
            if other is not pool
            for each in main.known.foreign_in(other, file)
        ]
        indexes = {index for index, _ in among_ours + apart}
        reads = sum(count for _, count in among_ours + apart)
        could_be_whole = _are_enough(len(indexes), undecoded, file)
        could_be_whole |= _may_be_an_edited_version(indexes, file)
        if file != ours and file._replace(tag=ours.tag) == ours:  # It has as many copies of its descriptor.
            could_be_whole |= 2 * _copies_of(file, gatherers) >= _copies_of(ours, [main])
        # A wrong oligo comes from one of our reads, so it is not left over, and its label is mostly right.
        unlike_wrong = len(apart) + sum(index >= ours.oligos for index, _ in among_ours)
        if theirs or could_be_whole or unlike_wrong > pool.most_by_chance:
            found = OtherFiles(
                max(found.files, 1), max(found.reads, reads), found.could_be_whole or could_be_whole
            )
    return found


def _are_enough(oligos: int, undecoded_reads: int, file: Descriptor) -> bool:
    """Beside a whole file, the slow stages are left out, so allow for what they might have found."""
    fewest = file.oligos * (1 - MAX_LOSS) if file.is_library else file.data_rows
    return oligos + min(SLOW_GAIN * oligos, undecoded_reads) >= fewest


def _may_be_an_edited_version(indexes: set[int], file: Descriptor) -> bool:
    """Such a file shares most of its oligos with ours, so few are foreign even if all of it is there.

    But any two files differ in their digest, and so in the last data row and the parity rows after it. The
    share of those that was seen tells how much of the file is there. It may be too low, as a noisy read of a
    row that differs only a little passes for ours. So less is enough if the other rows show less still.
    """
    last_rows = file.parity_count + 1
    seen = sum(file.oligos - last_rows <= index < file.oligos for index in indexes)
    share, share_of_others = seen / last_rows, (len(indexes) - seen) / max(file.oligos - last_rows, 1)
    is_enough = share >= LIKELY_WHOLE or (share >= EDITED_SHARE and share > 2 * share_of_others)
    return is_enough and seen >= min(FEWEST_LAST_ROWS, last_rows)


def _copies_of(file: Descriptor, gatherers: list[Gatherer]) -> int:
    return len({label for pool in _pools_of(gatherers) for label in pool.labels_of(file.to_bytes())})


def _pools_of(gatherers: list[Gatherer]) -> list[Pool]:
    return [gatherer.pool for gatherer in gatherers if gatherer.pool]


def _descriptors_in(gatherers: list[Gatherer]) -> set[Descriptor]:
    pools = _pools_of(gatherers)
    return {Descriptor.from_bytes(payload, pool.codec) for pool in pools for payload in pool.descriptors()}
