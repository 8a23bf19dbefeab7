"""The one store of the reads that have given no oligo yet.

The latest are in memory, where repair can use them. Older ones are put aside in a temporary file, since they
may be pieces that assembly needs, or the reads of another file.
"""

import marshal
import weakref
from collections import Counter
from collections.abc import Callable, Iterator
from typing import IO

from vtstream.errors import temporary_space
from vtstream.formats._reads import Read, total_length

BATCH = 2048
"""So many reads are handled at once. Among them are enough of any pool to show its kind."""
MOST_BASES, IDLE_BASES = 2**32, 2**23
"""The most in the file; and the most in memory, of a store that no repair will use."""


class ReadStore:
    def __init__(self) -> None:
        self.recent: list[Read] = []
        self.recent_bases = 0
        self.turned_away = 0
        """Reads that the file had no room for."""
        self._file: IO[bytes] | None = None
        self._batch_sizes: list[int] = []
        self._lengths_aside: Counter[int] = Counter()

    def __len__(self) -> int:
        return len(self.recent) + self._lengths_aside.total()

    @property
    def has_put_aside(self) -> bool:
        return self._file is not None

    @property
    def bases(self) -> int:
        return self.recent_bases + sum(length * reads for length, reads in self._lengths_aside.items())

    def add(self, reads: list[Read]) -> None:
        self.recent += reads
        self.recent_bases += total_length(reads)

    def keep(self, reads: list[Read]) -> None:
        """Like `add`, for a store that no repair will use."""
        self.add(reads)
        if self.recent_bases > IDLE_BASES:
            self.put_aside(len(self.recent))

    def replace_recent(self, reads: list[Read]) -> None:
        self.recent, self.recent_bases = [], 0
        self.add(reads)

    def put_aside(self, count: int, most_bases: int = MOST_BASES) -> None:
        """The oldest so many of the recent reads go to the file, until that holds `most_bases`."""
        for batch in in_batches(self.recent[:count]):
            if self.bases - self.recent_bases < most_bases:
                self._write(batch)
            else:
                self.turned_away += len(batch)
        self.replace_recent(self.recent[count:])

    def put_aside_unless(self, is_wanted: Callable[[Read], bool]) -> None:
        wanted, others = list[Read](), list[Read]()
        for read in self.recent:
            (wanted if is_wanted(read) else others).append(read)
        self.recent = others + wanted
        self.put_aside(len(others))

    def batches(self) -> Iterator[list[Read]]:
        """All its reads, the oldest first."""
        offset = 0
        for size in self._batch_sizes:
            assert self._file
            self._file.seek(offset)
            offset += size
            yield [Read(*fields) for fields in marshal.loads(self._file.read(size))]
        yield from in_batches(self.recent)

    def filtered(self, keep: Callable[[list[Read]], list[Read]]) -> "ReadStore":
        """A new store, with what is kept of each batch."""
        store = ReadStore()
        for batch in self.batches():
            store.keep(keep(batch))
        return store

    def count_shorter_than(self, length: int) -> int:
        aside = sum(reads for each, reads in self._lengths_aside.items() if each < length)
        return aside + sum([len(read.bases) < length for read in self.recent])

    def _write(self, batch: list[Read]) -> None:
        with temporary_space("the reads"):
            if self._file is None:
                from tempfile import TemporaryFile

                self._file = TemporaryFile()  # noqa: SIM115 (it lasts as long as the store)
                weakref.finalize(self, self._file.close)
            self._file.seek(0, 2)
            records = marshal.dumps([(read.bases, read.file, read.key) for read in batch])
            self._batch_sizes.append(self._file.write(records))
            self._file.flush()
        self._lengths_aside.update([len(read.bases) for read in batch])


def in_batches(reads: list[Read]) -> Iterator[list[Read]]:
    return (reads[first : first + BATCH] for first in range(0, len(reads), BATCH))


def bases_of(reads: list[Read]) -> list[bytes]:
    return [read.bases for read in reads]
