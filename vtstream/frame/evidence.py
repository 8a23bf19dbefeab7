"""How sure a word is that has passed its check, in bits: a wrong word passes once in 2^bits searches.

A check of c bits lets one wrong word in 2^c through. A search that tries many words uses some of that up, so

    bits left = the bits that a wrong word must match - log2(the words that were tried)
"""

import math

VT_CHECK_BITS = 8.5
"""What VT's two sums add to a check where a channel only substitutes, by scripts/measure-wrong-oligos."""
GUESS_BITS, SURE_BITS = 8, 14
"""With fewer bits left than the first, a word is a guess. With the second, it can be written unverified."""
WAYS_TO_EDIT_A_BASE = 7
"""It can be deleted or be one of three others, and one of three that differ from it can be inserted."""


def search_bits(n: int, edits: int) -> float:
    """What a search for so many edits among n bases uses up."""
    return edits * math.log2(WAYS_TO_EDIT_A_BASE * n) - math.log2(math.factorial(edits))
