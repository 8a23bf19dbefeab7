"""The numbers that tune streams. They are judged or measured, and no format depends on them."""

# encoding/request.py
SMALL_INPUT = 2**16
"""Up to this size, shorter frames may need so much less parity that they make up for their overhead."""
MEDIUM_INPUT = 2**19
"""Up to this size, the longest frames would gain next to nothing, and `--merge` would need longer pieces."""
LENGTH_STEP = 0.8
"""For a small input, lengths are tried in steps of this ratio."""
WORTH_SHORTENING = 0.97
"""Shorter frames are taken only if they save 3 %, so that most streams have the usual length."""
RELIABLE, HOPELESS = 1e-4, 0.1
"""A parity that the caller has fixed is enough if it loses a group less often than the first. If none is, the
usual frames are kept, unless they lose more than the second share."""

# encoding/ends.py
LEAST_PLANNED = 1 / 3
"""A fast layout that does search is planned for this share of the highest rate within reach, or more. Beyond
that rate, spare strength makes frames longer by as much as it makes them easier, so the two ends meet."""

# finding/readings.py
SAMPLE_BYTES = 1024
"""So much of the end of a text shows how many bytes a symbol takes."""
SHORTEST_TEXT = 48
"""Random bytes never have so many in a row without their top bit."""
SHORTEST_WORD, LONG_WINDOW = 11, 2**16
"""Letters among stray bytes still come so many in a row. A long window without them has no text."""

# finding/search.py
FIRST_WINDOW, WINDOW_BYTES = 2**13, 2**17
"""Windows grow from the first size to the second. A frame is usually near, and long junk goes faster so."""
KEPT_BYTES = 2**19
"""So much is kept behind the latest window, for the damaged frames before the first readable one."""
SAMPLE_WIDTH = 4
"""Symbols of up to so many bytes still have room for a few frames in what is kept."""
TRIAL_SYMBOLS = 2**10
"""A trial looks for damaged markers of messages only among so many symbols at its start."""

# finding/survey.py
FRAME_STRETCH = 1.2
"""Insertions and line breaks may make the frames before the first readable one this much longer."""
FRAMES_COMPARED = 8
"""Each choice of margins is tried on so many frames. That spans several lines even if they are long."""

# reading/follower.py
TAIL_STRETCH = 1.05
"""Line breaks and insertions make frames that were missed up to this much longer than was sent."""
MOST_CLAIMED = 32
"""A stream claims at most so many missing frames at each end. Noise that it survives seldom spoils more."""
LONG_FILE = 2
"""A file that has moved on by so many groups is taken for a whole capture, and not for a small piece."""

# reading/scanner.py
FIRST_BLOCK = 2**16
"""The first block has so many symbols. It is scanned in steps, so that little is done in vain behind a short
stream. Later blocks grow from half this size, which is still worth handing to a thread."""
STEP_FRAMES = 4
"""A step has so many frames while they are being found, and else one, since each may cost a search in
vain."""
FAR_IN, LARGEST_BLOCK = 32, 2**20
"""In a long stream a scheme's blocks grow further, since there are then enough of them for all threads."""
SPARE_SYMBOLS = 8
"""A frame that has come in full has at least so much of its marker behind it."""
JOBS_IN_FLIGHT = 8
"""So many blocks wait for threads. More would not help, since the calling thread has its own share of
each."""

# reading/tape.py
SMALLEST_PIECE = 2**14
"""Smaller pieces are joined, or input that trickles in would leave countless tiny ones."""

# reading/tidier.py
MOST_FOREIGN_BYTES = 2**16
"""After so many foreign bytes in a row, the stream has more likely ended, and no more lines are taken out."""
FRAME_REACH = 1.25
"""The frame that a line lies in ends within so many frames' length of it, even with insertions."""

# gathering/gaps.py
SMALLEST_ROUND, LARGEST_SLOW_ROUND, LARGEST_ROUND = 16, 48, 1024
"""Frames searched between two counts: enough to share among threads, and few enough to waste little."""
ROUND_SYMBOLS = 2**15
"""The smallest round has fewer frames if they are so long that they would have more symbols than this."""

# gathering/group.py
SPARE_ROWS_TRIED = (0, 2, 8)
"""If the digest fails, a few more frames are much cheaper than all, and usually expose the wrong one."""
SHORT_GAP = 8
"""In frames. Where several captures meet, longer gaps are mostly from a hopeless one, and go last."""
CHANCE_REPAIRS, REPAIRS_PER_CHANCE = 2, 100
"""Of the frames that searches have found, so many may be wrong, and one more in each so many."""

# gathering/history.py
KEPT_OF_A_GROUP = 512
"""So much of each group is kept. It is enough to tell a second stream of the same shape from a repeat."""

# gathering/in_order.py
MOST_WAITING = 3
"""Unverified groups are held in case more of their frames turn up."""
MOST_DELIVERED = 2
"""Verified groups are held so that a short repeat finds its place."""
OPENING_SLOTS = 8
"""Frames that go back to one of these slots of a first group are a new start, as noise may hide a few."""

# gathering/joins.py
LONGEST_REPEAT = 0.75
"""A repeat of less than this share of a stream is dropped. A longer one may be a second copy."""
SEAM_SHARE, MAX_SEAM_CUT = 1 / 200, 2**15
"""Where a stream is joined to itself, this share of it may be cut out: at least half a frame, and at most so
many symbols. The limits are a choice, which the manual states."""
REMEMBERED_GROUPS = 4096
"""A repeat is recognised if it goes back by at most so many groups."""
MOST_CHANCE_FRAMES, MOST_CHANCE_SHARE = 32, 1 / 5
"""Wrong frames in a group that chance repairs explain: one, or up to that many and below this share."""

# gathering/loose_ends.py
SEAM_FRAMES = 4
"""The most frames that may be missing around a cut for its two sides to be joined."""
MOST_ENDS, MOST_JOINS = 4, 64
"""These bound the work: so many ends are kept for one slot, and so many joins tried for one pair of ends."""

# gathering/merge.py
WAITING_BYTES, DELIVERED_BYTES = 2**27, 2**25
"""Groups are held up to these sizes, before their output and after it."""

# combining/consensus.py
DRAFT_MARGIN = 32
"""The last symbols of a draft lack votes from beyond its end, so they begin the next one."""
HEAD_START = 120
"""A strand joins so far before its first shared word. Further back, it may have slipped out of the band."""
SAME_PLACE = 256
"""Places in one strand that are no further apart are one copy."""

# combining/index.py
MOST_WORDS, LEAST_SHARE = 2**21, 8
"""Of more words, as few as one in eight are indexed. Their hashes choose them, so every copy has the same."""
SPARE_BITS, FEWEST_BITS = 4, 16
"""A word has so many more bits than it takes to number all words, so one in 16 is found by chance."""
MOST_PLACES = 24
"""A word is indexed at up to so many places. A marker has far more, and shows nothing."""
SLIP = 24
"""From one shared word to the next, the offset of two copies changes by less than this."""
LEAST_SPAN = 100
"""The words that two copies share reach further than any marker."""

# combining/strands.py
HEAD_BYTES = 2**19
"""So much of a file shows its format."""
STRAY_BITS = 4
"""What a character costs a reading that has no symbol for it."""

# diagnosis.py
SURPRISE = 4
"""Runs of missing frames are outages if there are so many times more of them than scattered edits give."""
UNLIKELY = 0.01
"""The end of the input is missing if noise would lose its last frames less often than this."""
CLOSER_NEXT_TIME = 0.85
"""A plan allows for outages that follow each other at this share of the distance seen."""
MOST_UNSEARCHED = 0.4
"""Repair gives up on a group that is cut, so up to this share of its frames is missing within the plan."""
MARKER_MARGIN = 1.2
"""Markers bear some kinds of edit better than others, so the true rate may be so much higher."""
