"""The numbers that tune frames with running checks. No format depends on them."""

# finding.py
MAX_MARKERS, MAX_PROBES = 512, 32
"""These bound the work on one view. A stream shows itself within its first few whole markers."""
SAMPLE = 48
"""Symbols after a marker that tell q, and tell one marker from another."""
LONE_TRIES = 8
"""After so many markers have led nowhere, only those with a neighbour are tried."""
LONE_OFFSETS, LONE_EFFORT = 32, 32
"""A lone frame may begin behind an announcement's last marker, and gets so many times the usual probe."""
LEAN_WITNESSES = 24
"""One lean oligo may be chance, so this many more reads are tried as its kind."""

# layouts.py
MAX_LOSS = 0.8
"""Beyond this share of lost frames, parity would cost more than a stronger check."""
SPARE_STRENGTHS = 4
"""Oligos are also tried with so many greater strengths, which may leave as much payload."""
ALWAYS_DENSE_Q = 32
"""Each search step has q ways to go on, so from here a short search would cost too much net rate."""
NEAR_LENGTHS, SHORT_LENGTHS = 16, [round(48 * 1.05**step) for step in range(63)]
"""Comparing all lengths would be slow. So it is so many below the longest, and these shorter ones."""
PROBE_MISSES, LEAST_PROBE_MISSES, MOST_PROBE_MISSES = 5, 0.15, 0.6
"""The chance that a whole marker fails to reveal the parameters is taken to be the least share, plus
PROBE_MISSES times the error rate, up to the most. It only sets the fewest frames of a very small group."""

# repair.py
QUICK_NODES_PER_SYMBOL = 16
"""The budget of the scan, which every damaged frame gets."""
PLANNED_NODES = 2**17
"""The budget of the second step of repair."""
DENSE_NODES = 2**19
"""Layouts count on the frames that these budgets find. The decoder can go further, which is their margin."""

# scheme.py
TOP_SPEED, SLOWDOWN = 3e7, 15
"""Symbols a second. The time grows by the second number times the square root of the error rate."""
SURVIVOR_BIAS = 0.8
"""Running checks go from few losses to nearly all within this share of their error rate."""
