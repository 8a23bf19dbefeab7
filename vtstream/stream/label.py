"""The 32-bit label of a stream's frame: which group it is from, and its slot there."""

from typing import NamedTuple

SLOTS = 8192
NUMBERS = 64
MAX_GROUP_SYMBOLS = 2**21
"""The limit on a group's data frames times n, and on its parity frames times n."""


def max_rows(n: int) -> int:
    return min(SLOTS // 2, MAX_GROUP_SYMBOLS // n)


class GroupKey(NamedTuple):
    """What all labels of one group share. It is all that parity needs, and every frame carries it."""

    padded: bool
    number: int
    data_count: int

    @staticmethod
    def of(label: int) -> "GroupKey":
        return GroupKey(bool(label >> 31), label >> 25 & 63, (label >> 13 & 4095) + 1)

    def label(self, slot: int) -> int:
        """Data row i is in slot i. Parity row j is in slot 8191 - j, so it tells how many frames follow."""
        return self.padded << 31 | self.number << 25 | (self.data_count - 1) << 13 | slot
