"""What a pool's reads say about their errors, and what would have saved the lost oligos."""

from functools import cached_property

from vtstream.delivery.ledger import Diagnosis
from vtstream.dna.error_profile import ErrorProfile
from vtstream.dna.gathering.gatherer import Gatherer
from vtstream.dna.shortfalls import advice_for_pieces
from vtstream.dna.store import bases_of
from vtstream.plan.estimate import FAIR_SAMPLE, by_kind, has_enough_clean, rate_from_singles, rates_from_edits
from vtstream.versions import LIBRARY_VERSION

ALIGNED_READS = 300
"""At 6 % errors, these tell the rate to within 2 % of itself, in a few hundredths of a second."""
MOST_READS = 0.9
FEW_SINGLES = 0.02
"""If fewer of the oligos found were read only once or twice, more reads would bring next to no new ones."""
_OTHERWISE = "or encode with a larger --dropout or --error-rate"


class PoolDiagnosis(Diagnosis):
    """Of the pool of this `gatherer`. The `first` one saw all the reads, which came in so many `records`."""

    def __init__(self, gatherer: Gatherer, first: Gatherer, records: int, *, thorough: bool) -> None:
        assert gatherer.pool
        pool, groups = gatherer.pool, gatherer.pool.groups
        self._gatherer, self._thorough = gatherer, thorough
        self._joiner, self._sample = first.joiner, first.sample
        self._n, self._single, self._clustered = pool.codec.n, pool.evidence.reads, pool.evidence.clustered
        rows, counts = [group.rows() for group in groups], pool.evidence.reads_per_message()
        self._oligos = sum(len(each.present) for each in rows)
        self._found = sum(each.data_count + each.spare for each in rows) if rows else pool.evidence.count
        self._missing = sum(max(1, -group.rows().spare) for group in groups if not group.verified)
        self.parameters = {"format": "fasta", "q": 4, "n": self._n}
        self.format_version, self._has_many_edits = pool.codec.kind.format_version, pool.codec.many_edits
        if pool.is_library:
            self.format_version = LIBRARY_VERSION
        self._seldom_read = counts.get(1, 0) + counts.get(2, 0)
        self._reads_used = sum(number * oligos for number, oligos in counts.items())
        pieces_used = gatherer.assembly.reads if gatherer.is_broken else 0
        self.records_used = self._reads_used + pieces_used + first.joiner.pairs
        self.pool = {
            "reads": records,
            "pairs_joined": first.joiner.pairs,
            "reads_used": self._reads_used,
            "pieces_assembled": pieces_used,
            "oligos": self._oligos or None,
            "oligos_found": self._found,
            "oligos_missing": self._missing if rows else None,
            "reads_per_oligo": {str(number): counts[number] for number in sorted(counts)},
        }

    @cached_property
    def _aligned_reads(self) -> list[bytes]:
        reads = bases_of(self._joiner.sample) if self._joiner.is_paired else self._sample.reads
        return reads if self._thorough else reads[:: 1 + len(reads) // ALIGNED_READS]

    @cached_property
    def _profile(self) -> ErrorProfile | None:
        oligos, are_pieces = self._gatherer.known.rows, self._gatherer.is_broken
        return ErrorProfile.measure(
            oligos, self._aligned_reads, self.rough_error_rate(), are_pieces=are_pieces
        )

    @property
    def _knows_most_reads(self) -> bool:
        """Otherwise the oligos that were found may be those with the best reads."""
        return bool(self._profile and self._profile.reads >= MOST_READS * len(self._aligned_reads))

    def errors_along(self) -> dict[str, list[float]] | None:
        return self._profile.along if self._profile and not self._gatherer.is_broken else None

    def error_rates(self) -> dict[str, float] | None:
        """From all the reads, not from the best copy of each oligo."""
        single = self._single
        if self._gatherer.is_broken:
            return self._profile and self._profile.rates
        if 2 * single.clean > single.frames and not (self._missing or self._clustered.frames):
            return by_kind(rate_from_singles(single, self._n), single)
        profile = self._profile
        if profile and profile.missing_part():
            return None
        if profile and (
            self._knows_most_reads or not self._missing or self._clustered.frames > single.frames
        ):
            return profile.rates
        return self._rates_of_edits_undone()

    def rough_error_rate(self) -> float:
        """From the edits that were undone, which takes no alignment."""
        return sum((self._rates_of_edits_undone() or {}).values())

    def _rates_of_edits_undone(self) -> dict[str, float] | None:
        single, clustered = self._single, self._clustered
        # Clusters have all reads but the best, and so speak for the channel where those are few.
        if clustered.frames > single.clean + sum(single.singles) and clustered.frames >= min(
            FAIR_SAMPLE, single.frames
        ):
            return rates_from_edits(clustered, self._n)
        # Lazy repair passes over damaged reads, which matters while many are clean.
        if self._has_many_edits and single.clean < FAIR_SAMPLE:
            return rates_from_edits(single, self._n) if single.frames else None
        if has_enough_clean(single):
            return by_kind(rate_from_singles(single, self._n), single)
        return rates_from_edits(clustered, self._n) if clustered.frames else None

    def shortage(self) -> str | None:
        if not self._missing:
            return None
        found = f"found {self._found:,} of {self._oligos:,} oligos"
        return f"{found}, and at least {self._missing:,} more are needed"

    def advice(self) -> str:
        from vtstream.plan.coverage import times_more_reads

        if self._gatherer.is_broken:
            pieces = advice_for_pieces(self._gatherer.assembly.unfinished, self._n, self._found, self._oligos)
            length = self._sample.usual_length
            return f"most reads have about {length} bases, and the oligos have {self._n}; {pieces}"
        if part := self._profile and self._profile.missing_part():
            return f"the reads fit their oligos only in part, and not from base {part[0]} to base {part[1]}"
        if (rates := self.error_rates()) is None:
            seen = f"only {self._reads_used:,} of the {self._sample} gave an oligo"
            is_noisy = sum(self._single.edits) > self._single.frames
            return f"{seen}, and those had errors: add more reads, {_OTHERWISE}" if is_noisy else seen
        if self._seldom_read < FEW_SINGLES * self._found and self._knows_most_reads:
            return (
                "the others were read many times each, so the missing ones are not in the sample at all; "
                "see that no file is left out, or encode with a larger --dropout"
            )
        rate, times = sum(rates.values()), None
        if self._oligos:
            shares = self._found / self._oligos, (self._found + self._missing) / self._oligos
            times = times_more_reads(self._n, rate, *shares)
        amount = (
            f" (about {times:g} times as many should do, unless those oligos dropped out)" if times else ""
        )
        return f"the reads have {rate:.1%} errors: add more reads{amount}, {_OTHERWISE}"
