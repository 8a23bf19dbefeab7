"""The numbers that tune frames with an end check. No format depends on them."""

# estimate.py
RATE_STEPS = 10**5
"""A rate is searched for in steps of one over this."""
WEIGHT_OF_MISSING = 8
"""With few clean frames, the estimate rests on the missing ones: count so many for each single edit."""
PLAUSIBLE_FAILURE = 1e-3
"""Noise is blamed for a lost group only if, at the highest likely rate, it would lose one this often."""
NEARLY_THE_SAME_LENGTH = 0.1
"""Plans for rates that differ a little have words whose lengths differ by up to this share."""

# finding.py
MAX_MARKERS, MAX_GUESSES = 512, 48
"""These bound the work on one view. A stream shows itself within its first few dozen markers."""
BY_CHANCE = 1e-3
"""Markers are taken to march in step if chance would do as well less often than this."""
STRAY_SHARE = 0.01
"""Markers tell the error rate only if at most this share of the text is no symbol."""
DRIFT, FEWEST_PAIRS = 12, 30
"""Noise that leaves markers whole changes a pitch by less than one part in so many. So many pairs of markers
tell its rate to within a third."""
READS_AT_USUAL_LENGTH, READS_AT_EVERY_LENGTH = 256, 8
"""How many reads are tried as oligos of one length. There are hundreds of lengths, so each gets few."""

# layouts.py
MAX_ERROR_RATE = 0.03
"""Above this, markers are damaged too often for `frame_loss` to hold."""
WORTH_A_DEEPER_SEARCH = 1.15
"""Each further edit slows decoding about tenfold, so it must gain this much net rate to be planned on."""
LONGEST_CHOSEN_N = 1024
"""The planner chooses no longer frames than this."""
LENGTH_STEP = 1.15
"""Lengths are first compared in steps of this ratio, and then one by one around the best."""
MAX_CHOSEN_LOSS, MAX_LOSS = 0.5, 0.9
"""The share of frames that a layout may lose, if n is ours to choose, and if the caller has fixed it."""

# scheme.py
SPEEDS = (8e8, 1.2e8, 4e6)
"""Symbols a second, for layouts that count on one, two and three edits in a frame."""
