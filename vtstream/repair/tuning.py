"""The numbers that tune repair. They are judged or measured, and no format depends on them."""

# joint.py
NARROW, PLANNED, WIDE, WIDEST = 8, 64, 512, 2048
"""Beam widths. Layouts count on PLANNED, and the wider ones are their margin."""
FEW_COPIES = 6
"""The narrow beam takes only so many copies, if the error rate is low."""
FEW_ERRORS = 0.08
"""Up to this error rate, so few copies nearly always do."""

# profile.py
LEARNING_PAIRS, LEARNING_ROUNDS = 150, 6
"""The chances of the edits are learned from so many words. More rounds move the rates by under 1 %."""
FIRST_GUESS = 0.02
"""Learning starts from this rate for each kind of edit."""

# scheduler.py
JOBS_PER_THREAD = 3
"""Searches vary widely in length, so a thread that is done early needs more to take."""
ASSUMED_SUCCESSES = 16
"""A method is taken to repair everything until its failures outweigh this many frames."""
LAST_FEW = 16
"""So few pieces can be given the last resort in a few seconds."""
POOR_YIELD, POOR_SAMPLE = 1 / 8, 24
"""A slow method that repairs under this share of so many frames or more is far beyond what layouts count on.
Where all are, a sample that is surely too poor would take minutes, so the likeliest outcome decides."""
GIVE_UP_RISK = 1e-6
"""The chance that a sample makes a method look so much worse than it is."""
