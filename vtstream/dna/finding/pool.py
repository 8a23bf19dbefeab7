"""The oligos of one kind that the reads have shown, and the groups that they make up."""

from collections import Counter
from collections.abc import Callable, Iterable

from vtstream import versions
from vtstream.dna.descriptor import DESCRIPTOR_LABEL_BYTES, Descriptor, DescriptorPart, descriptor_parts
from vtstream.dna.finding._evidence import CHANCE_WEIGHT
from vtstream.dna.finding._finder import Finder, Flanks
from vtstream.dna.finding.groups import PoolGroup, at_least
from vtstream.frame._codec import Codec
from vtstream.group.rows import Rows

CHANCE_OLIGOS = 2
"""A deep search may find so many oligos that were never sent."""
FEWEST_LEAN_OLIGOS = 4
"""Chance gives a few lean oligos in a sample of other reads, but not this many."""
WRONG_SHARE = 0.005
"""Of lean oligos that were repaired and look sure, a few times fewer than this are wrong."""
SURELY_MIXED = 1 / 4
"""A second descriptor with this share of the first one's evidence is not from the 2 % that may be strays."""
MOST_FILES_TRIED = 4
SPARE_OLIGOS = 16
"""In each group. A wrong oligo takes two."""


class Pool:
    """`on_oligos` is called now and then with the oligos found that count, and those needed."""

    def __init__(
        self, codec: Codec, flanks: Flanks, on_oligos: Callable[[int, int], None] | None = None
    ) -> None:
        self.codec, self._on_oligos = codec, on_oligos
        self.finder = Finder(codec, flanks)
        self.evidence = self.finder.evidence
        self.groups: list[PoolGroup] = []
        """As of the last `verify`. There are none without a descriptor."""
        self._spare = 0
        self._verified_descriptor: bytes | None = None
        # Counting and verifying take a pass over all oligos, so neither is done again without new evidence.
        self._counted_after, self._verified_after, self._shortfall = 0, 0, 1

    @property
    def is_whole(self) -> bool:
        return _all_verified(self.groups)

    def descriptors(self) -> list[bytes]:
        """One for each file in the pool. That of a whole file comes first, and then the best attested."""
        parts = [list(self._attested(part)) for part in descriptor_parts(self.codec)]
        ranks = range(max(map(len, parts)) if all(parts) else 0)
        found = [b"".join(part[min(rank, len(part) - 1)] for part in parts) for rank in ranks]
        return list(dict.fromkeys(filter(None, [self._verified_descriptor, *found])))

    def descriptor(self) -> Descriptor | None:
        return next((Descriptor.from_bytes(payload, self.codec) for payload in self.descriptors()), None)

    def labels_of(self, descriptor: bytes) -> list[int]:
        """Of the oligos that were found with it, or with its last part."""
        part = descriptor_parts(self.codec)[-1]
        flagged = self.evidence.flagged(DESCRIPTOR_LABEL_BYTES, part.payload_bytes)
        return [label for label, payload, _ in flagged if part.read(label, payload) == descriptor[part.span]]

    @property
    def is_surely_mixed(self) -> bool:
        """Whether a second file is far more than a few stray reads."""
        weights = (list(self._attested(part).values()) for part in descriptor_parts(self.codec))
        return any(len(each) > 1 and each[1] >= SURELY_MIXED * each[0] for each in weights)

    def has_oligos(self) -> bool:
        """Whether it has found any that are no chance, and do not just announce a later version."""
        payload_bytes = self.codec.message_bytes - DESCRIPTOR_LABEL_BYTES
        flagged = [each[:2] for each in self.evidence.flagged(DESCRIPTOR_LABEL_BYTES, payload_bytes)]
        count = self.evidence.count - sum(self._announces(payload) for _, payload in flagged)
        return are_no_chance(self.codec, count, flagged)

    @property
    def expected_wrong(self) -> int:
        """So many oligos may pass their check with good evidence, and yet not have been sent."""
        reads, clustered = self.evidence.reads, self.evidence.clustered
        repaired = min(reads.frames - reads.clean + clustered.frames, self.evidence.count)
        is_doubtful = repaired and (self.codec.kind.is_lean or self.evidence.has_doubts)
        return FEWEST_LEAN_OLIGOS - 1 + int(WRONG_SHARE * repaired) if is_doubtful else 0

    @property
    def most_by_chance(self) -> int:
        """More oligos than this that are not of the file show that there is another."""
        return max(CHANCE_OLIGOS, self.expected_wrong)

    def count_outvoted(self) -> int:
        """Oligos that claim the row of another."""
        pool = self.descriptor()
        return self.evidence.count_rivals(pool.label_bytes, pool.seeds(self.codec)) if pool else 0

    def shortfall(self) -> int:
        """The oligos that are still needed. Without a descriptor, that one is all that is known to be."""
        if self._counted_after != self._evidence_so_far:
            groups = self._groups_of(self.descriptor())
            needed = sum(each.rows().data_count for each in groups)
            short = sum(each.shortfall(self._spare) for each in groups)
            if self._on_oligos and groups:
                self._on_oligos(needed - short, needed)
            self._counted_after, self._shortfall = self._evidence_so_far, short if groups else 1
        return self._shortfall

    def ask_for_spare_oligos(self) -> None:
        """If the digest fails, a few more oligos usually expose the wrong ones, and cost less than all."""
        self._spare, self._counted_after = SPARE_OLIGOS, 0

    def verify(self) -> bool:
        """Bring `groups` up to date, and say whether they are whole.

        Where oligos claim one row, they vote. If that fails, files may have followed each other in the input,
        so each row is then given to the oligo that came first.
        """
        if self.is_whole or self._verified_after == self._evidence_so_far:
            return self.is_whole
        self._verified_after = self._evidence_so_far
        for payload in self.descriptors()[:1]:
            self.groups = self._verified_groups(payload, first_wins=False)
        if not self.is_whole and self.count_outvoted() > self.most_by_chance:
            for payload in self.descriptors()[:MOST_FILES_TRIED]:
                if _all_verified(groups := self._verified_groups(payload, first_wins=True)):
                    self.groups = groups
                    break
        return self.is_whole

    @property
    def _evidence_so_far(self) -> int:
        return self.evidence.reads.frames + self.evidence.clustered.frames + self.evidence.count

    def _announces(self, payload: bytes) -> bool:
        is_in_one_oligo = len(descriptor_parts(self.codec)) == 1
        return is_in_one_oligo and versions.is_announcement(payload[0], self.codec.kind.format_version)

    def _attested(self, part: DescriptorPart) -> dict[bytes, int]:
        """The weight of each version of one part of a descriptor: the heaviest, and rivals beyond chance."""
        weights: Counter[bytes] = Counter()
        for label, payload, weight in self.evidence.flagged(DESCRIPTOR_LABEL_BYTES, part.payload_bytes):
            if (found := part.read(label, payload)) and not self._announces(found):
                weights[found] += weight
        ranked, chance = enumerate(weights.most_common()), 0 if part.seal_bytes else CHANCE_WEIGHT
        trusts_first = not self.evidence.has_doubts
        return {
            found: weight
            for rank, (found, weight) in ranked
            if weight > chance or (trusts_first and not rank)
        }

    def _verified_groups(self, payload: bytes, *, first_wins: bool) -> list[PoolGroup]:
        groups = self._groups_of(Descriptor.from_bytes(payload, self.codec), first_wins=first_wins)
        for group in groups:
            group.verify()
        if _all_verified(groups):
            self._verified_descriptor = payload
        return groups

    def _groups_of(self, pool: Descriptor | None, *, first_wins: bool = False) -> list[PoolGroup]:
        if pool is None:
            return []
        width, groups = pool.width(self.codec), []
        cells, weights, edits = self.evidence.place(
            pool.label_bytes, pool.seeds(self.codec), width, pool.oligos, first_wins
        )
        for number in range(pool.groups):
            first, data_count = pool.place_of(number)
            stop = first + data_count + pool.parity_count
            rows = Rows(
                cells[first * width : stop * width], at_least(1, weights[first:stop]), data_count, width
            )
            doubts = weights[first:stop] if self.evidence.has_doubts else None
            groups.append(
                PoolGroup(rows, edits.part(first, stop), number, doubts, last=number + 1 == pool.groups)
            )
        return groups


def _all_verified(groups: list[PoolGroup]) -> bool:
    return bool(groups) and all(group.verified for group in groups)


def are_no_chance(codec: Codec, count: int, oligos: Iterable[tuple[int, bytes]]) -> bool:
    """For so many oligos, which have these labels and payloads, among others, if read as descriptors."""
    if not codec.kind.is_lean or count >= FEWEST_LEAN_OLIGOS:
        return count > 0
    # Another kind of oligo may begin with the same bits, so the zeros behind the descriptor must hold too.
    return any(
        part.read(label, payload) and not any(payload[part.payload_bytes :])
        for label, payload in oligos
        for part in descriptor_parts(codec)
    )
