"""The errors of a pool's reads, measured by aligning a sample of them with the oligos that they are of."""

from vtstream.dna.gathering.known import OligoSet
from vtstream.dna.tuning import LEAST_SLIP, PARTS, PIECE_END, PIECE_MIDDLE, UNEVEN
from vtstream.formats.records import reverse_complement
from vtstream.repair.profile import Profile


def profile_of(
    oligos: OligoSet, reads: list[bytes], rough_rate: float, *, are_pieces: bool
) -> Profile | None:
    """None if no read is of those oligos. Of pieces, only a stretch in the middle is aligned."""
    pairs = []
    for read in reads:
        if source := oligos.source_of(read):
            word, is_reversed, begin = source
            if are_pieces:
                first, stop = max(-begin, 0), min(len(read) - begin, len(word))
                if stop - first < PIECE_MIDDLE + 2 * PIECE_END:
                    continue
                first = (first + stop - PIECE_MIDDLE) // 2
                word, begin = word[first : first + PIECE_MIDDLE], begin + first
            pairs.append((word, reverse_complement(read) if is_reversed else read, begin))
    return Profile.learn(pairs, 4, LEAST_SLIP + round(len(pairs[0][0]) * rough_rate)) if pairs else None


def missing_part(profile: Profile) -> tuple[int, int] | None:
    """The first and last base of the stretch in which the reads are not their oligos at all, if any."""
    totals = list(map(sum, zip(*profile.along.values(), strict=True)))
    size = len(totals) // PARTS
    means = [sum(totals[at : at + size]) / size for at in range(0, PARTS * size, size)]
    limit = UNEVEN * (min(means) + 1 / (size * profile.words))
    bad = [place for place, rate in enumerate(totals, 1) if rate > max(limit, 1 / 4)]
    return (bad[0], bad[-1]) if bad and max(means) > limit else None
