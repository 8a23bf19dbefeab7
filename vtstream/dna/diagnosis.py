"""What a pool's reads say about their errors, and what would have saved the lost oligos."""

import math
from functools import cached_property
from typing import Any

from vtstream.delivery.advice import MEASURE, Advice
from vtstream.delivery.diagnosis import Diagnosis
from vtstream.dna.error_profile import missing_part, profile_of
from vtstream.dna.gathering.gatherer import Gatherer
from vtstream.dna.shortfalls import advice_for_pieces
from vtstream.dna.store import bases_of
from vtstream.dna.tuning import (
    ALIGNED_READS,
    COVERAGE_MARGIN,
    DROPOUT_MARGIN,
    MOST_PLANNED_COVERAGE,
    RATE_MARGIN,
    UNSEEN_MARGIN,
    WELL_ALIGNED_SHARE,
)
from vtstream.errors import ParameterError
from vtstream.formats._reads import Read
from vtstream.plan.estimate import by_kind, has_enough_clean, rate_from_singles, rates_from_edits
from vtstream.plan.model import DEFAULT_ERROR_RATE, Wishes, two_digits
from vtstream.plan.tuning import FAIR_SAMPLE
from vtstream.repair.profile import Profile
from vtstream.versions import LIBRARY_VERSION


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
        self._read_once, self._read_twice = counts.get(1, 0), counts.get(2, 0)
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
    def _profile(self) -> Profile | None:
        oligos, are_pieces = self._gatherer.known.rows, self._gatherer.is_broken
        return profile_of(oligos, self._aligned_reads, self.rough_error_rate(), are_pieces=are_pieces)

    @property
    def _used_most_reads(self) -> bool:
        return 2 * self._reads_used > self._sample.count

    @property
    def _missing_part(self) -> tuple[int, int] | None:
        """Where most reads gave their oligo, the misfit is ours: we guessed the length of the labels."""
        return missing_part(self._profile) if self._profile and not self._used_most_reads else None

    @property
    def _knows_most_reads(self) -> bool:
        """Otherwise the oligos that were found may be those with the best reads."""
        return bool(self._profile and self._profile.words >= WELL_ALIGNED_SHARE * len(self._aligned_reads))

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
        if self._missing_part:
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

    def has_oligo(self, bases: bytes) -> bool | None:
        """Whether the reads gave it; None if it is of another kind. Ask this last, and only once for each."""
        assert self._gatherer.pool
        finder, before = self._gatherer.pool.finder, self._gatherer.pool.evidence.count
        return None if finder.find([Read(bases)]) else finder.evidence.count == before

    def advice(self) -> Advice:
        if self._gatherer.is_broken:
            length = self._sample.usual_length
            seen = f"most reads have about {length} bases, and the oligos have {self._n}"
            return advice_for_pieces(
                seen, self._gatherer.assembly.unfinished, self._n, self._found, self._oligos
            )
        if not self._found:
            seen = "the reads gave oligos that describe the pool, but none with its data"
            return Advice("unknown", seen, f"see that no file is left out, or {MEASURE}")
        if part := self._missing_part:
            seen = f"the reads fit their oligos only in part, and not from base {part[0]} to base {part[1]}"
            return Advice("unknown", seen, MEASURE)
        if (rates := self.error_rates()) is None:
            seen = f"only {self._reads_used:,} of the {self._sample} gave an oligo"
            if sum(self._single.edits) > self._single.frames:
                return Advice("few-reads", f"{seen}, and those had errors", f"add more reads, or {MEASURE}")
            return Advice("unknown", seen, MEASURE)
        # Without the size of the pool, only reads that mostly gave their oligo can show that none is left.
        needed = 1 if not self._oligos and self._used_most_reads else self._missing
        if self._within_reach(sum(rates.values())) < needed:
            return self._for_dropout(sum(rates.values()))
        return self._for_few_reads(sum(rates.values()))

    def _within_reach(self, rate: float) -> float:
        """At most so many more oligos are in the sample: by those read seldom, or by the reads for each."""
        from vtstream.plan.coverage import oligo_loss

        if not self._profile:
            return math.inf
        by_chao = max(self._read_once, self._read_once**2 / (2 * self._read_twice + 1))
        coverage = self._profile.words / len(self._aligned_reads) * self._sample.count / self._found
        return UNSEEN_MARGIN * max(by_chao, self._oligos * oligo_loss(self._n, rate, coverage))

    def _for_few_reads(self, rate: float) -> Advice:
        from vtstream.plan.coverage import times_more_reads

        seen, times = f"the reads have {rate:.1%} errors", None
        if self._oligos:
            shares = self._found / self._oligos, (self._found + self._missing) / self._oligos
            times = times_more_reads(self._n, rate, *shares)
        if not times:
            return Advice("few-reads", seen, f"add more reads, or {MEASURE}")
        remedy = f"add more reads (about {times:g} times as many should do, unless those oligos dropped out)"
        return Advice("few-reads", seen, remedy, more_reads=times)

    def _for_dropout(self, rate: float) -> Advice:
        from vtstream.dna.constraints import Constraints
        from vtstream.dna.encoding.layout import PoolLayout

        seen = "the others were read many times each, so the missing ones are not in the sample at all"
        reorder = "see that no file is left out, or order them again (inspect --sent ORDER --missing FILE)"
        if not self._oligos:
            return Advice("dropout", seen, reorder)
        lost = 1 - self._found / max(self._oligos, self._found)
        lost += DROPOUT_MARGIN + 2 * math.sqrt(lost * (1 - lost) / self._oligos)
        settings: dict[str, Any] = {
            "error_rate": two_digits(max(rate * RATE_MARGIN, DEFAULT_ERROR_RATE), up=True),
            "coverage": two_digits(
                min(self._sample.count / self._found * COVERAGE_MARGIN, MOST_PLANNED_COVERAGE), up=False
            ),
            "dropout": two_digits(lost, up=True),
        }
        try:
            PoolLayout([Constraints.parse()], oligo_length=self._n, wishes=Wishes(), **settings).design(0)
        except ParameterError:
            return Advice("dropout", seen, reorder)
        options = ["--format", "fasta", "--oligo-length", str(self._n)]
        options += [
            word for name, value in settings.items() for word in (f"--{name.replace('_', '-')}", f"{value:g}")
        ]
        advice = Advice.to_encode("dropout", seen, options)
        return advice._replace(remedy=f"{reorder}; for a new pool, {advice.remedy}")
