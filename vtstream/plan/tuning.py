"""The numbers that tune plans and estimates. They are judged or measured, and no format depends on them."""

# estimate.py
FAIR_SAMPLE = 30
"""Clean words that are enough to compare any number of damaged ones with."""
SAFETY = 1.05
"""A suggested rate is this much above the estimate, and two standard errors more."""
LEAST_SLIP = 3
"""A short gap that is off by so many symbols shows a burst, as scattered edits seldom add up to that."""
FEWEST_BURSTS = 4
"""It takes so many slips to speak of bursts. Fewer may be cuts, which say nothing about the channel."""
GARBLED = 1.5
"""A link that loses or adds a byte garbles its neighbours too, so such a burst is longer than its slip."""
SURVIVED_BURST, LENGTH_POWER = 2.5, 0.25
"""Measured: a layout made for scattered edits needs its rate raised by the length of a burst over the first.
One made for bursts needs only this power of how much longer they are than planned."""
PLANNED_BURST = 4
"""The longest runs for which layouts have been measured."""
BURSTS_BLAMED_FROM = 0.3
"""Edits that come in long runs may lose a group from this share of the planned error rate on."""
LONGEST_BURST = 64
"""A gap that slips further had an outage, against which parity is cheaper than stronger frames."""
MOST_IN_OUTAGES = 0.35
"""Where outages cost more of the frames than this share, only their true length makes a fair plan."""
USUAL_MISSES, CLEARLY_BEYOND = 0.02, 1.1
"""Frames that are nearly all repaired are lost at up to the first share, until the error rate is so many
times the planned one."""

# measured.py
READ_SPREAD = 0.3
"""What is left of the spread of nanopore reads' error rates, 5.8 % ± 3.0 %, once chance is taken out."""
RATE_MARGIN, DROPOUT_MARGIN = 1.05, 0.02
"""One measurement is not the next, so a plan for a user's own allows for this much more."""
LONG_RUNS = 1.6
"""A mean run length that the default layouts, which are planned for 1.25, no longer cover."""

# forecast.py
WORTH_A_WARNING = 0.01
"""The chance of failure from which the user is told."""
