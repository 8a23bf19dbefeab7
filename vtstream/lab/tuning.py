"""The numbers that tune measuring a channel. They are judged or measured, and no format depends on them."""

# aligning.py
NEAR_SHARE, FAR_SHARE = 0.8, 0.72
"""A window is found if it takes at most this share of the edits that a random one takes: in the place where
it is expected, or anywhere further on, where chance has many more tries."""
SHORTEST_OUTAGE = 64
"""A shorter stretch counts as a burst of edits."""
LEAST_FAR, FAR_PER_MISSED = 2**16, 4
"""A window is looked for so far on, or for so many times the symbols that have been missed."""
TRIAL_WINDOWS = 16
"""So many windows, from all over what was sent, are tried at first."""
USUAL_SPREAD = 5
"""A window with so many standard deviations more edits than the usual one may hold part of an outage."""

# measuring.py
MOST_WORDS, MOST_PATHS = 8192, 2048
"""The rates come from a sample of so many windows or reads, and the confusions from so many."""
LEAST_SLIP, ROUNDS = 16, 16
"""Heavy noise needs so many rounds of learning before its rates settle."""
LEAST_FOUND = 0.02
"""If less than this share of the windows is found, they may be chance."""

# orders.py
MOST_CUT_OFF = 0.1
"""A read that lacks a greater share of its oligo is a piece, and its errors are not counted."""
EVEN_READS = 0.25
"""Where the numbers of reads vary by less than this share of what chance gives, they were not sampled."""
