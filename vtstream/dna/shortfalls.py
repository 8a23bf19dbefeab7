"""Why the pieces of a pool did not join into enough oligos, from the contigs that were left unfinished."""

from collections import Counter
from statistics import median

from vtstream.delivery.advice import Advice
from vtstream.dna.sample import commonest_head
from vtstream.dna.tuning import ALIKE_BASES, ALIKE_SHARE, CLEAN_HEADS, SAMPLED_CONTIGS, THINLY_READ, WELL_READ

UNCOVERED = "the pieces end at the same places in each oligo, and no read covers the stretch beyond"
LONGER_READS = "sequence longer reads, or break the strands at random"


def leave_a_stretch(contigs: dict[bytes, float]) -> bool:
    """Single reads of one length are alike too, unless they all begin where their oligos do."""
    if not contigs:
        return False
    lengths, alike = Counter(map(len, contigs)), 0
    for _ in range(2):
        usual = max(lengths, key=lambda length: sum(lengths[each] for each in _around(length)), default=0)
        alike += sum(lengths.pop(each, 0) for each in _around(usual))
    heads = commonest_head(list(contigs)[:: 1 + len(contigs) // SAMPLED_CONTIGS])[1]
    is_placed = heads >= CLEAN_HEADS or (median(contigs.values()) >= WELL_READ and heads > 0)
    return is_placed and alike >= ALIKE_SHARE * len(contigs)


def advice_for_pieces(seen: str, contigs: dict[bytes, float], n: int, found: int, oligos: int) -> Advice:
    """So many of the pool's oligos were found. Their number is 0 if it is unknown."""
    bases = found * n + sum(min(len(contig), n) for contig in contigs)
    covered = (
        f"about {min(bases / (oligos * n), 0.99):.0%} of the pool" if oligos else f"about {bases:,} bases"
    )
    seen = f"{seen}; joined, they cover {covered}"
    if leave_a_stretch(contigs):
        return Advice("short-reads", f"{seen}; {UNCOVERED}", LONGER_READS)
    if not contigs or median(contigs.values()) < THINLY_READ:
        return Advice("few-reads", seen, "add more reads")
    return Advice("dropout", f"{seen}, and were read well", "sample more of the DNA")


def sight_of_pieces(contigs: dict[bytes, float], read_length: int) -> str | None:
    """For reads in which no oligo was found. None unless they overlap."""
    joined = [len(contig) for contig, depth in contigs.items() if depth > 1 and len(contig) > read_length]
    if 4 * len(joined) < len(contigs) or not joined:
        return None
    stretches = f"{len(joined):,} stretches of about {median(joined):.0f} bases"
    return f"joined, they cover {stretches}, but no whole oligo"


def _around(length: int) -> range:
    return range(length - ALIKE_BASES, length + ALIKE_BASES + 1)
