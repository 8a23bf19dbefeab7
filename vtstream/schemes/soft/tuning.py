"""The numbers that tune soft frames. They are judged or measured, and no format depends on them."""

# finding.py
MOST_SYNCS, MOST_TRIES = 256, 24
"""These bound the work on one view. A try takes a few milliseconds, and a stream needs only a few."""
HOPELESS_MARKERS, HOPELESS_SHARE = 24, 16
"""After so many markers of one name have led nowhere, only one in so many of any name is tried."""
NAMES_TRIED = 3
"""At each sync, so many of the closest names are tried."""
NAME_ERRORS = (0.2, 0.3, 0.42)
"""By grade, the share of a name that may be edits: a little more than any channel that such frames bear."""
SAMPLED_FRAMES = 3
"""Packed input has 45 symbols in each byte, over all its readings. So of long junk, only the end of each
window is searched, with room for so many of the longest frames; and all of it at each doubling."""
SAMPLE_SYMBOLS, WORD_BITS, DISTINCT_WORDS = 640, 16, 0.95
"""In so many symbols of a frame, 99 % of the words of so many bits differ. In prose, about 70 % do."""
FURTHEST_STEP = 8
"""In frames. Even where no frame can be read, some markers are found that close to each other."""
RETRY_SYMBOLS = 64
"""A frame that may not have come in full is tried again whenever it has so many more symbols."""

# layouts.py
LEAST_UNNOTICED, UNNOTICED_PER_ERROR = 0.05, 3
"""The chance that a marker is too damaged to be found is below the first, plus so many times the error rate;
for bits, twice as many. It only sets the fewest frames of a very small group."""

# measured.py
RATE_POWER = 1.6
"""Near a row of the table, the error rate that frames bear grows as this power of their strength."""

# scheme.py
TOP_SPEED, SLOWDOWN = 1.2e7, 3
"""Symbols a second. The time grows by the second number times the square root of the error rate."""
SPARE_GAIN = 2
"""Frames with strength to spare take fewer turns, which adds up to so many times their speed."""
BLAMED_FROM = 0.85
"""Noise is blamed for a loss from this share of the planned error rate on."""
SURVIVOR_BIAS = 0.25
"""Soft frames go from few losses to all within this share of their error rate."""
