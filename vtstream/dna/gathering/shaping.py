"""Undoes what a sequencer does to the shape of its reads: it finds their mates, and cuts their adapters."""

from array import array
from typing import NamedTuple

from vtstream.dna.adapters import Adapters
from vtstream.dna.gathering.pairing import Pairing
from vtstream.dna.store import bases_of
from vtstream.dna.tuning import MATES_AGREE_IN
from vtstream.formats._reads import Read
from vtstream.formats.records import reverse_complement


class Batch(NamedTuple):
    reads: list[Read]
    molecules: list[Read]
    """Reads that ran on into an adapter. Each holds all of its molecule, so a mate could add nothing."""
    as_listed: list[Read]
    """One for each read of the input."""


class Shaper:
    def __init__(self, longest_primer: int) -> None:
        self._pairing, self._adapters = Pairing(), Adapters(longest_primer)
        self._expects_mates = self._is_new_file = True
        self.has_adapters = False

    def end_file(self) -> None:
        self._is_new_file = True
        self._pairing.end_file()

    def expect_mates(self, expected: bool) -> None:
        self._expects_mates = expected
        if not expected:
            self._pairing.forget()

    def shape(self, listed: list[Read], *, thorough: bool, has_pool: bool) -> Batch:
        """A `thorough` look may take some milliseconds more."""
        may_learn, self._is_new_file = thorough or self._is_new_file, self._is_new_file and not listed
        reads, trimmed = listed, self._adapters.trimmed(listed)
        if trimmed is listed:
            # Mates that were written as one read are parted first, as the second may begin with a primer.
            if listed and self._expects_mates:
                reads = self._with_mates(listed, thorough=thorough and not has_pool)
            if not (may_learn and self._adapters.learn(reads)):
                return Batch(reads, [], listed)
            trimmed, self.has_adapters = self._adapters.trimmed(reads), True
        others, molecules = [], list[Read]()
        for read, whole in zip(trimmed, reads, strict=True):
            if read is whole:
                others.append(read)
            elif not (molecules and _is_mate(read.bases, molecules[-1].bases)):
                molecules.append(read)
        return Batch(others, molecules, trimmed if len(trimmed) == len(listed) else listed)

    def _with_mates(self, reads: list[Read], *, thorough: bool) -> list[Read]:
        given_keys = array("Q", [read.key for read in reads])
        bases, keys = self._pairing.arrange(bases_of(reads), given_keys, thorough=thorough)
        if keys == given_keys:
            return reads
        return [Read(each, reads[0].file, key) for each, key in zip(bases, keys, strict=True)]


def _is_mate(read: bytes, before: bytes) -> bool:
    """The same molecule again would only make its errors look like the truth."""
    if len(read) != len(before):
        return False
    turned = reverse_complement(before)
    return (
        read[:MATES_AGREE_IN] == turned[:MATES_AGREE_IN] or read[-MATES_AGREE_IN:] == turned[-MATES_AGREE_IN:]
    )
