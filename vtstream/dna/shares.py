"""Estimates whose the bases of the reads are. Most reads are never decoded, so a sample is matched."""

from collections import defaultdict
from typing import NamedTuple

from vtstream.delivery.account import Sink
from vtstream.dna.gathering.gatherer import Gatherer
from vtstream.dna.sample import ReadSample, SampledRead
from vtstream.dna.tuning import USUAL_PRIMER
from vtstream.formats._reads import Read


class Shares(NamedTuple):
    bases: dict[Sink, int]
    """They add up to those of all reads."""
    own_files: set[int]
    """The files that have reads of the pool."""
    unexplained: list[tuple[int, str]]
    """The files that have the most reads of nothing known, each with where in it they are."""


def share_out(
    sample: ReadSample, main: Gatherer, others: list[Gatherer], error_rate: float, used: int, foreign: int
) -> Shares:
    """The main pool has `used` so many reads. So many more are `foreign`, and known to be of other files."""
    sampled = {Read(each.bases, each.file): each for each in sample}
    strangers = unexplained = _not_of(main, list(sampled))
    for gatherer in others:
        unexplained = _not_of(gatherer, unexplained)

    def bases_like(reads: list[Read]) -> int:
        """Of all reads that these stand for."""
        weights = [
            sum(sampled[read].weight * sampled[read].length for read in each) for each in (reads, sampled)
        ]
        return sample.bases * weights[0] // max(weights[1], 1)

    ours, unknown = sample.bases - bases_like(strangers), bases_like(unexplained)
    # Some of our own reads are too noisy to be matched: twice as many as at an even rate, since reads vary.
    missed = min(unknown, round(2 * main.known.rows.miss_rate(error_rate) * ours)) if unknown else 0
    ours, unknown = ours + missed, unknown - missed
    # Another file of the same kind may also have given its oligos to our pool, and so its reads match ours.
    per_read, other = sample.bases / max(sample.count, 1), sample.bases - ours - unknown
    among_ours = min(ours, max(0, round(foreign * per_read) - other))
    ours, other = ours - among_ours, other + among_ours
    needed = min(ours, round(used * per_read))
    bases = {Sink.USED: needed, Sink.REPEAT: ours - needed, Sink.OTHER: other, Sink.UNEXPLAINED: unknown}
    own_files = {read.file for read in set(sampled) - set(strangers)}
    return Shares(bases, own_files, _places_of([sampled[read] for read in unexplained]) if unknown else [])


def _not_of(gatherer: Gatherer, reads: list[Read]) -> list[Read]:
    if not gatherer.has_left_reads:
        return []
    known = gatherer.known
    shortest = known.rows.shortest_sure + USUAL_PRIMER if gatherer.is_broken else 0
    return known.descriptors.unknown(
        known.rows.unknown([read for read in reads if len(read.bases) >= shortest])
    )


def _places_of(reads: list[SampledRead]) -> list[tuple[int, str]]:
    by_file: defaultdict[int, list[SampledRead]] = defaultdict(list)
    for read in reads:
        by_file[read.file].append(read)
    ranked = sorted(by_file.items(), key=lambda each: -sum(read.weight for read in each[1]))
    return [(file, f"reads {reads[0].number:,} to {reads[-1].number:,}") for file, reads in ranked]
