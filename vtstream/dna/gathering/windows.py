"""Cuts a noisy read with several oligos into overlapping windows, each of which counts as a read.

Nothing marks where an oligo begins, and copies are gathered by the middles of their reads. So the middles of
the windows lie so close together that one is near the middle of each oligo, and that window holds all of it.
The copies agree only as far as their oligo reaches, which is how its ends are found later.
"""

from vtstream.dna.tuning import STRIDE

MARGIN = 2 * STRIDE
"""Bases of a window beside its oligo, on both sides together: its own offset, and that of its cluster."""


def windows(read: bytes, shortest: int, longest: int) -> list[bytes]:
    """For oligos within those lengths. The read is taken as a ring, so that all windows are equally long."""
    first, last = shortest // 2, len(read) - shortest // 2
    steps = max(1, -(-(last - first) // STRIDE))
    half = min((longest + MARGIN) // 2, len(read))
    ring = read[-half:] + read + read[:half]
    middles = (first + (last - first) * step // steps for step in range(steps + 1))
    return [ring[middle : middle + 2 * half] for middle in middles]
