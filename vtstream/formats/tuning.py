"""The numbers that tune the guesses at a format. No format depends on them."""

# lines.py
LONGEST_FOREIGN = 1024
"""The kernel's log cuts its messages at this length, and pages are far narrower."""
SAMPLE_BYTES = 2**12
"""So much from the middle of a text shows the style of its lines."""
ODD_SHARE, FOREIGN_SHARE = 1 / 5, 1 / 3
"""No channel that a stream survives makes the first share of a line odd. Prose has the second, or more."""
WIDTH_SLACK = 1 / 8
"""Noise changes the width of a line by less than this share of it, and two symbols."""

# margins.py
MARGIN_LINES = 16
"""Margins are guessed from so many lines in a row."""
LONG_WORD = 12
"""Symbols without spaces between them make a longer word than any in a margin."""
AGREEING = 2 / 3
"""The share of lines that must have the same margins."""

# disguises/columns.py
NARROWEST, SHORTEST_COLUMN = 8, 48
"""In characters: a line of a column, and all its lines together."""
SHORTEST_PAGE, LONGEST_PAGE = 20, 2**14
"""In rows. OCR leaves blank lines here and there, so one that comes sooner ends no page."""
COLUMN_WIDTH_SLACK = 1 / 6
"""OCR changes the width of a line by less than this share."""

# disguises/dumps.py
FEWEST_CHARACTERS, FEWEST_IN_LINE = 56, 8
"""A dump that holds a frame has at least so many characters, and a line that shows its shape so many."""
COLUMN_SLACK = 3
"""A counter in front of the bytes may grow by so many digits."""
LONGEST_MARGIN, WIDEST_ROW = 47, 256
"""More characters beside a line's data may be a stream, unless they show the bytes of such a row as text."""

# disguises/guess.py
SHORTEST_RUN = 40
"""So many bytes in a row have to fit. Chance does not give that, and noise that frames survive allows it."""
SAMPLED_LINES, LONGEST_SAMPLED = 32, 1024
"""So many lines from either end of a sample, and as many from between, show its shapes."""

# disguises/logs.py
SHAPES_TRIED, FEWEST_LINES, SHORTEST_FIELD, LONGEST_AROUND = 2, 2, 12, 160
"""So many shapes of line are tried, each with at least so many lines. A field of data has at least so many
characters, and its line at most so many others."""
LONGEST_REPORT = 2**13
"""So many bytes of other lines may stand between two packets."""
MIXED_SHARE = 0.75
"""If less than this share of the lines are packets, the log is tried before any dump."""
OWN_SHARE = 0.9
"""A field has at least this share of the characters that the sampled fields had. Noise may bring others."""

# values/slicing.py
STRETCH, FEWEST_VALUES = 512, 64
"""Values are tested in stretches of the first size, since a recording may be mostly silence."""
FITTED_STRETCHES = 4
"""Levels are fitted to so many stretches. More would place them no better than a slow drift allows."""
FEW_ROUNDS, ALL_ROUNDS = 2, 16
"""Each number of levels is fitted in so many rounds, and those that then fit best in the second number."""
VALUES_PER_LEVEL = 8
"""A fit needs so many values for each level. With fewer, some levels fit by chance."""
SHARP = 0.003
"""Whole numbers fit their levels more closely than this."""
CLOSE_FIT, MOST_SIZES = 8, 3
"""Another number of levels is tried too, if it makes the values at most e^8 times less likely."""

# values/syntax.py
SAMPLED_BYTES, SPOTS, GLANCE_BYTES, NUMBER_LINES = 2**12, 8, 2**9, 32
"""These keep long junk quick. A sample is looked at in a few spots, and first only at their starts."""
MOST_BYTE_VALUES = 148
"""Among 256 samples of one byte. Random bytes have 162, as do the symbols of a large alphabet."""
