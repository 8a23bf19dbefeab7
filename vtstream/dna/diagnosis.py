"""What a pool's reads say about their errors, and what would have saved the lost oligos."""

from vtstream.delivery.ledger import Diagnosis
from vtstream.dna.pool import Pool, PoolGroup
from vtstream.plan.estimate import FAIR_SAMPLE, by_kind, has_enough_clean, rate_from_singles, rates_from_edits

FEW_USED = 1 / 20


class PoolDiagnosis(Diagnosis):
    def __init__(self, pool: Pool, groups: list[PoolGroup], reads: int) -> None:
        self._n, self._reads, self._all_reads = pool.codec.n, pool.evidence.reads, reads
        rows = [group.rows() for group in groups]
        self._oligos = sum(len(each.present) for each in rows)
        self._found = sum(each.data_count + each.spare for each in rows) if rows else pool.evidence.count
        self._missing = sum(max(1, -group.rows().spare) for group in groups if not group.verified)
        self.parameters = {"format": "fasta", "q": 4, "n": self._n}
        self.format_version = pool.codec.version
        self.pool = {
            "reads": reads,
            "reads_used": self._reads.frames,
            "oligos": self._oligos or None,
            "oligos_found": self._found,
            "oligos_missing": self._missing if rows else None,
        }

    def error_rates(self) -> dict[str, float] | None:
        """From all the reads, not from the best copy of each oligo."""
        # Lazy repair passes over damaged reads, which matters while many are clean.
        if self.format_version != 1 and self._reads.clean < FAIR_SAMPLE:
            return rates_from_edits(self._reads, self._n) if self._reads.frames else None
        if not has_enough_clean(self._reads):
            return None
        return by_kind(rate_from_singles(self._reads, self._n), self._reads)

    def shortage(self) -> str | None:
        if not self._missing:
            return None
        return (
            f"found {self._found:,} of {self._oligos:,} oligos, "
            f"and at least {self._missing:,} more are needed"
        )

    def advice(self) -> str:
        if self._reads.frames < FEW_USED * self._all_reads:
            return (
                f"only {self._reads.frames:,} of {self._all_reads:,} reads could be repaired, so unless most "
                "are foreign, they are noisier than their layout allows: encode with a higher --error-rate"
            )
        return "add more reads, or encode with a larger --dropout or --error-rate"
