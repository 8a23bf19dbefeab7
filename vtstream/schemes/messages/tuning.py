"""The numbers that tune the frames of messages. No format depends on them."""

# finding.py
CLOSE_SYMBOLS = 2**17
"""So many symbols at the start of a search get the close look, which finds damaged markers too."""
SURE_MARKER_BITS = 22
"""Chance gives a marker this good within one frame in 10,000, so the frame before it gets a full search."""
LOST_FRAME_BITS = 26
"""With so much evidence for a frame that cannot be read, a message is lost. Junk shows it once in 10^6."""
START_BITS = 6
"""What speaks for a frame at the very start of a search, with no sign of a marker."""
MOST_HINTS, REMEMBERED = 8, 2**10
"""So many later markers hint at where a frame ends, and so many failed tries are remembered."""
SAMPLE, STRAY_BITS, PLAUSIBLE_BITS = 48, 12, 36
"""To tell q: the symbols looked at, the cost of one beyond q, and how much more than the best q may cost."""

# reading.py
QUICK_NODES, PROMPT_NODES = 2**13, 2**18
"""The largest rounds for a frame that seems to be still arriving, and for one that may be."""
MOST_CREDIT, CREDIT_PER_TRY = 2**25, 2**16
"""Thorough rounds draw their nodes from a credit, so that a hopeless channel does not stall a receiver."""
FIRST_BITS = 7
"""A search that has shown nothing may use 2^7 nodes, and twice as many for each bit that it shows."""
HOPELESS_BITS = 24
"""A guess that has shown so many bits less than another is dropped."""
SAME_SENDER_BITS = 8
"""What it counts for a guess that it was right for the last frame."""
NO_MARKER_BITS = -6
"""A place where a word may begin is worth at least this, since its marker may have been destroyed."""

# strengths.py
LOSS = 1e-6
"""A message is lost this often, when its edits are independent and in equal thirds."""
STEEPNESS = 12
"""The loss grows as this power of the error rate, since it takes about so many edits in one spot."""
SHORT_BYTES, SHORT_BYTES_IN_RUNS = 256, 28
"""Beyond this size the loss grows in proportion. Up to it, most losses come from a frame's weaker ends.
Edits that come in runs make hard spots everywhere, so then the size counts much sooner."""
LONGEST_RUN, RUN_POWER = 2, 4
"""Runs of edits that are longer than usual count as an error rate that is higher by this power."""
