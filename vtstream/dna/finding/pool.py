"""The oligos of one kind that the reads have shown, and the groups that they make up.

A library is a pool too. It only has several volumes, of which some may be whole while others are not.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import accumulate

from vtstream.dna.descriptor import (
    DESCRIPTOR_LABEL_BYTES,
    MAX_GROUPS,
    Descriptor,
    DescriptorPart,
    descriptor_parts,
    is_announcement,
)
from vtstream.dna.finding._evidence import CHANCE_WEIGHT
from vtstream.dna.finding._finder import Finder, Flanks
from vtstream.dna.finding.groups import PoolGroup, Stretch, at_least, tile
from vtstream.dna.tuning import (
    CHANCE_OLIGOS,
    FEWEST_LEAN_OLIGOS,
    MOST_FILES_TRIED,
    SLOW_GAIN,
    SPARE_OLIGOS,
    SURELY_MIXED,
    WRONG_SHARE,
)
from vtstream.dna.volume import Volume
from vtstream.frame._codec import Codec
from vtstream.group.rows import Rows


class Pool:
    """`on_oligos` is called now and then with the oligos found that count, and those needed."""

    def __init__(
        self, codec: Codec, flanks: Flanks, on_oligos: Callable[[int, int], None] | None = None
    ) -> None:
        self.codec, self._on_oligos = codec, on_oligos
        self.finder = Finder(codec, flanks)
        self.evidence = self.finder.evidence
        self.stretches: list[Stretch] = []
        """As of the last `verify`. There are none without a descriptor."""
        self.progress = 0.0
        """As of the last `shortfall`: the share that it has of the oligos needed, in volumes with a hope."""
        self._spare, self._leaves_hopeless = 0, False
        self._only: range | None = None
        self._told: list[Volume] = []
        self._sure_descriptor: bytes | None = None
        # Counting and verifying take a pass over all oligos, so neither is done again without new evidence.
        self._counted_after, self._verified_after, self._shortfall = 0, 0, 1

    @property
    def is_whole(self) -> bool:
        return _are_whole(self.stretches)

    @property
    def groups(self) -> list[PoolGroup]:
        return [group for stretch in self.stretches for group in stretch.groups]

    @property
    def is_library(self) -> bool:
        return bool((descriptor := self.descriptor()) and descriptor.is_library)

    def indexes(self, descriptor: Descriptor) -> range:
        """Those whose oligos it keeps."""
        return self._only or range(descriptor.oligos)

    def narrow(self, library: Descriptor, indexes: range | None) -> None:
        """From now on, it is about this library alone.

        With `indexes`, it is about the volume with which they begin, and keeps no oligo beyond them.
        """
        seeds, self._only, self._sure_descriptor = library.seeds(self.codec), indexes, library.to_bytes()
        if indexes:
            self.evidence.keep_only(library.label_bytes, indexes.start * seeds, indexes.stop * seeds - 1)

    def tell_of(self, volumes: list[Volume]) -> None:
        """Those in a library's catalogue need no descriptor of their own."""
        if not set(volumes) <= {stretch.volume for stretch in self.stretches} | set(self._told):
            self._told, self._counted_after, self._verified_after = volumes, -1, -1

    def volumes(self, descriptor: Descriptor) -> list[Volume]:
        """Those that are known, the best attested first."""
        if not descriptor.is_library:
            return [descriptor.volume]
        (part,), weights = descriptor_parts(self.codec), Counter[Volume]()
        for _, payload, weight in self.evidence.flagged(DESCRIPTOR_LABEL_BYTES, part.payload_bytes):
            if (volume := Volume.from_bytes(payload)).sealed(part.seal_bytes) == payload:
                weights[volume] += weight
        known = [*self._told, *(volume for volume, _ in weights.most_common())]
        known = [volume for volume in dict.fromkeys(known) if volume.is_within_limits]
        # The input names the sizes, so the work that they cause must be bounded.
        groups = accumulate(volume.groups for volume in known)
        return [volume for volume, count in zip(known, groups, strict=True) if count <= MAX_GROUPS]

    def descriptors(self) -> list[bytes]:
        """One for each file in the pool. That of a whole file comes first, and then the best attested."""
        parts = [list(self._attested(part)) for part in descriptor_parts(self.codec)]
        ranks = range(max(map(len, parts)) if all(parts) else 0)
        found = [b"".join(part[min(rank, len(part) - 1)] for part in parts) for rank in ranks]
        return list(dict.fromkeys(filter(None, [self._sure_descriptor, *found])))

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
        """The fewest oligos that would complete one more volume."""
        if self._counted_after != self._evidence_so_far:
            stretches = self._stretches_of(self.descriptor())
            needed = sum(each.needed for each in _hopeful(stretches))
            found = round(sum(each.share * each.needed for each in _hopeful(stretches)))
            self.progress = found / max(needed, 1)
            if self._on_oligos and stretches:
                self._on_oligos(found, needed)
            short = (each.shortfall(self._spare) for each in self._aims_among(stretches))
            self._shortfall = min(filter(None, short), default=0 if stretches else 1)
            self._counted_after = self._evidence_so_far
        return self._shortfall

    def leave_hopeless_volumes(self, leaves: bool) -> None:
        """While it does, `shortfall` and `verify` speak only of the others."""
        if leaves != self._leaves_hopeless and self.is_library:
            self._leaves_hopeless, self._counted_after = leaves, -1

    def ask_for_spare_oligos(self) -> None:
        """If the digest fails, a few more oligos usually expose the wrong ones, and cost less than all."""
        self._spare, self._counted_after = SPARE_OLIGOS, 0

    def verify(self) -> bool:
        """Bring `stretches` up to date, and say whether they are whole.

        Where oligos claim one row, they vote. If that fails, files may have followed each other in the input,
        so each row is then given to the oligo that came first.
        """
        if not self.is_whole and self._verified_after != self._evidence_so_far:
            self._verified_after = self._evidence_so_far
            for payload in self.descriptors()[:1]:
                self.stretches = self._verified(payload, first_wins=False)
            if not self.is_whole and self.count_outvoted() > self.most_by_chance:
                tries = (
                    self._verified(each, first_wins=True) for each in self.descriptors()[:MOST_FILES_TRIED]
                )
                self.stretches = next(filter(_are_whole, tries), self.stretches)
        return _are_whole(self._aims_among(self.stretches))

    def _aims_among(self, stretches: list[Stretch]) -> list[Stretch]:
        return _hopeful(stretches) if self._leaves_hopeless else stretches

    @property
    def _evidence_so_far(self) -> int:
        return self.evidence.reads.frames + self.evidence.clustered.frames + self.evidence.count

    def _announces(self, payload: bytes) -> bool:
        is_in_one_oligo = len(descriptor_parts(self.codec)) == 1
        return is_in_one_oligo and is_announcement(payload, self.codec.kind.format_version)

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

    def _verified(self, payload: bytes, *, first_wins: bool) -> list[Stretch]:
        stretches = self._stretches_of(Descriptor.from_bytes(payload, self.codec), first_wins=first_wins)
        for group in (group for stretch in stretches for group in stretch.groups):
            group.verify()
        if _are_whole(stretches):
            self._sure_descriptor = payload
        return stretches

    def _stretches_of(self, pool: Descriptor | None, *, first_wins: bool = False) -> list[Stretch]:
        if pool is None:
            return []
        width, indexes = pool.width(self.codec), self.indexes(pool)
        cells, weights, edits = self.evidence.place(
            pool.label_bytes, pool.seeds(self.codec), width, indexes, first_wins
        )

        def group(volume: Volume, number: int) -> PoolGroup:
            index, data_count = volume.place_of(number)
            first = index - indexes.start
            stop = first + data_count + volume.parity_count
            present = at_least(1, weights[first:stop])
            rows = Rows(cells[first * width : stop * width], present, data_count, width)
            doubts = weights[first:stop] if self.evidence.has_doubts else None
            return PoolGroup(rows, edits.part(first, stop), number, doubts, last=number + 1 == volume.groups)

        def stretch(own: range, volume: Volume | None) -> Stretch:
            found = len(own) - weights.count(0, own.start - indexes.start, own.stop - indexes.start)
            groups = [group(volume, number) for number in range(volume.groups)] if volume else []
            return Stretch(own, found, volume, groups)

        places = list(tile(indexes, self.volumes(pool)))
        return [stretch(*place) for place in (places[:1] if self._only else places)]


def _hopeful(stretches: list[Stretch]) -> list[Stretch]:
    """All reads have like errors, so no search can finish a volume of which far less was seen than of
    another, unless it needs little more."""
    least = max((each.seen for each in stretches), default=0) / (1 + SLOW_GAIN)
    return [each for each in stretches if each.seen >= least or each.share >= 1 / 2]


def _are_whole(stretches: list[Stretch]) -> bool:
    return bool(stretches) and all(stretch.is_whole for stretch in stretches)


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
