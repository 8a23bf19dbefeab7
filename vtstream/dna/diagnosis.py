"""What a pool's reads say about their errors, and what would have saved the lost oligos."""

from vtstream.delivery.ledger import Diagnosis
from vtstream.dna.finding.pool import Pool, PoolGroup
from vtstream.dna.sample import ReadSample
from vtstream.plan.estimate import FAIR_SAMPLE, by_kind, has_enough_clean, rate_from_singles, rates_from_edits


class PoolDiagnosis(Diagnosis):
    def __init__(
        self, pool: Pool, groups: list[PoolGroup], reads: ReadSample, records: int, pairs_joined: int
    ) -> None:
        self._too_short = None if pairs_joined else reads.too_short_for(pool.codec.n)
        self._n, self._single, self._clustered = pool.codec.n, pool.evidence.reads, pool.evidence.clustered
        rows, counts = [group.rows() for group in groups], pool.evidence.reads_per_message()
        self._oligos = sum(len(each.present) for each in rows)
        self._found = sum(each.data_count + each.spare for each in rows) if rows else pool.evidence.count
        self._missing = sum(max(1, -group.rows().spare) for group in groups if not group.verified)
        self.parameters = {"format": "fasta", "q": 4, "n": self._n}
        self.format_version, self._has_many_edits = pool.codec.version, pool.codec.many_edits
        self.reads_used = sum(number * oligos for number, oligos in counts.items())
        self.pool = {
            "reads": records,
            "pairs_joined": pairs_joined,
            "reads_used": self.reads_used,
            "oligos": self._oligos or None,
            "oligos_found": self._found,
            "oligos_missing": self._missing if rows else None,
            "reads_per_oligo": {str(number): counts[number] for number in sorted(counts)},
        }

    def error_rates(self) -> dict[str, float] | None:
        """From all the reads, not from the best copy of each oligo."""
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

        if self._too_short:
            return self._too_short
        otherwise = "or encode with a larger --dropout or --error-rate"
        if (rates := self.error_rates()) is None:
            return f"add more reads, {otherwise}"
        rate, times = sum(rates.values()), None
        if self._oligos:
            shares = self._found / self._oligos, (self._found + self._missing) / self._oligos
            times = times_more_reads(self._n, rate, *shares)
        amount = (
            f" (about {times:g} times as many should do, unless those oligos dropped out)" if times else ""
        )
        return f"the reads have {rate:.1%} errors: add more reads{amount}, {otherwise}"
