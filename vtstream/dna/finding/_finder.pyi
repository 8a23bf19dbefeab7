from vtstream.dna.finding._evidence import Evidence
from vtstream.formats._reads import Read
from vtstream.frame._codec import Codec
from vtstream.repair._damage import Cluster, DamagedRead

MAX_MISSING: int
PADDING: bytes

class Flanks:
    lenient: bool
    bases: int
    longest: int
    def __init__(self, before: bytes, after: bytes, lenient: bool = False) -> None: ...
    def occur_in(self, read: Read) -> bool: ...

class Finder:
    evidence: Evidence
    primers_seen: int
    primers_unseen: int
    other_primers: int
    two_oligos_from: int
    flank_sample: list[tuple[bytes, bytes]]
    def __init__(self, codec: Codec, flanks: Flanks) -> None: ...
    def find(
        self, reads: list[Read], damaged: list[DamagedRead] | None = None, are_contigs: bool = False
    ) -> list[Read]: ...
    def accept(self, reads: list[DamagedRead]) -> list[DamagedRead]: ...
    def accept_cluster(self, cluster: Cluster) -> None: ...
    def without_labels(
        self, reads: list[DamagedRead], labels: set[bytes], label_bytes: int
    ) -> list[DamagedRead]: ...
