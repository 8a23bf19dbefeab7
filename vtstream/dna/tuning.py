"""The numbers that tune pools. They are judged or measured, and no format depends on them."""

# adapters.py
ADAPTER_BASES = 12
"""So many bases of the adapter are looked for. Chance puts them into one read in 100,000."""
ADAPTER_SAMPLE, FEWEST_READS = 128, 16
"""An adapter is looked for in so many reads of a batch, and not at all in fewer than the second number."""
LONGEST_READ = 320
"""Sequencers whose reads are longer stop at the end of the molecule."""
USUAL_LENGTH_SHARE, ADAPTER_SHARE, ADAPTER_AGREEMENT = 0.5, 0.25, 0.8
"""Shares: of reads with the usual length; of those with an adapter; and of those that agree on its bases."""
WORTH_CUTTING = 30
"""An adapter is cut off only if that saves so many bases of a read."""
MOST_ADAPTERS = 4
"""So many different adapters are remembered."""

# decoder.py
CHANCE_PRIMERS = 2
"""Trimmed reads may have junk beside so many oligos. More show that the primers are another pair."""

# diagnosis.py
ALIGNED_READS = 300
"""At 6 % errors, these tell the rate to within 2 % of itself, in a few hundredths of a second."""
WELL_ALIGNED_SHARE = 0.9
"""The error profile stands for all reads if this share of the sample could be aligned."""
MOST_PLANNED_COVERAGE = 30
"""A layout would gain nothing by counting on a greater coverage."""
UNSEEN_MARGIN = 2
"""An estimate of the oligos that more reads would find, such as Chao's, may be low by this factor."""
RATE_MARGIN, COVERAGE_MARGIN, DROPOUT_MARGIN = 1.15, 0.8, 0.03
"""A new layout allows for so much more noise, so many fewer reads, and so much more dropout."""

# encoding/checks.py
MAX_LOSS = 0.8
"""Beyond this share of lost oligos, nearly all of a pool would be parity."""
USUAL_LABEL_BITS = 32
"""What most pools need for an index and a seed. Before the size is known, the rest counts as payload."""

# encoding/design.py
OLIGOS_PER_COPY, MOST_COPIES = 512, 128
"""Beyond those that loss calls for, a pool has one more descriptor for so many oligos, up to this many."""
SURE_PASSES = 72
"""An oligo gets seeds for so many passes. Even at half the measured rate, none of 4 million then fails."""
MOST_UNWRITTEN = 0.01
"""Up to this share of lean oligos may find no seed. They are left out, and parity is planned for them."""
CATALOGUE_SHARE = 1 / 2
"""No library is whole without its catalogue, so that needs only this share of the oligos that others do."""

# encoding/layout.py
WORTH_A_WEAKER_CHECK = 0.997
"""A weaker check is taken only if it brings the number of oligos down to this share."""
MATE_OVERLAP = 10
"""Bases that the two reads of a pair should share."""
ADVISED_RISK = 1e-4
"""A coverage is called enough if the pool then fails less often than this."""
SAMPLE_PASSES, SAMPLE_TRIES = 1024, 2**19
"""How often the constraints pass is measured until so many oligos have passed, or so many were tried."""
LEAST_PASSES = 24
"""Constraints that fewer of the sample meet would take hours on a large file."""

# encoding/library.py
SMALL_BYTES, SHARED_BYTES = 2048, 2**15
"""A smaller file would need more oligos for descriptors and parity than for itself. So those are put
together, until a volume has about so many bytes."""

# error_profile.py
LEAST_SLIP = 16
"""A read may run ahead or behind by so many bases, and by one more for each edit to be expected."""
PIECE_MIDDLE, PIECE_END = 32, 10
"""The ends of a piece may be a tail, which is no error."""
PARTS, UNEVEN = 5, 10
"""Noise grows along a read, but in no fifth of an oligo is it this many times as high as in another."""

# finding/kinds.py
FULL_EFFORT, LIGHT_EFFORT = 64, 2
"""So many reads get a slow look, of some milliseconds each. The light one costs about as much as a batch."""
CHANCE_MARGIN = 16
"""Chance is allowed so many times the passes of a check that it gives on average."""

# finding/pool.py
CHANCE_OLIGOS = 2
"""A deep search may find so many oligos that were never sent."""
FEWEST_LEAN_OLIGOS = 4
"""Chance gives a few lean oligos in a sample of other reads, but not this many."""
WRONG_SHARE = 0.005
"""Of lean oligos that were repaired and look sure, a few times fewer than this are wrong."""
SURELY_MIXED = 1 / 4
"""A second descriptor with this share of the first one's evidence is not from the 2 % that may be strays."""
MOST_FILES_TRIED = 4
"""Where the descriptors disagree, so many of them are tried."""
SLOW_GAIN = 3
"""The slow stages are taken to find at most so many oligos for each that the others find."""
SPARE_OLIGOS = 16
"""If the digest fails, each group gets so many more oligos. Finding a wrong one takes two."""

# finding/singles.py
SPARE_READS = 2**16
"""So many reads wait for a search, and two more for each oligo found. Beyond that, the better half stays."""
WORTH_REPAIRING_ALONE = 1 / 6
"""Where fewer reads than this can be repaired one by one, decoding their copies together is cheaper."""
SMALLEST_ROUND, SLOW_ROUND = 1024, 24
"""Reads searched between two counts of what is missing. Either takes some tens of milliseconds."""
OLIGOS_PER_SEARCH, OLIGOS_PER_SLOW_SEARCH = 32, 2048
"""Counting what is missing takes a pass over all oligos, so a round has one more read for each so many."""

# gathering/assembly.py
JOINED_DEPTH = 1.2
"""A contig has joined pieces if its k-mers were seen so many times. The others are single reads."""
LONGEST_SHARE, FEWEST_CONTIGS = 8, 32
"""The kind of oligo is guessed from the longest eighth of the contigs, which lack the fewest bases."""

# gathering/copies.py
FINDING_ROUNDS = 4
"""So many give a clean consensus even at 24 % errors, which is all that finding a pool needs."""
WORTH_ANOTHER_ROUND = 0.97
"""If a round leaves more than this share of the clusters and single reads, it has joined next to none.
The later rounds cost several times as much and would join fewer still, so they are left out."""
FEWEST_AT_ONCE, MOST_AT_ONCE = 64, 2048
"""The clusters searched between two counts of what is missing. A slow method always takes the fewest."""
RIGHT_GUESSES = 0.4
"""Under a short check, the wide beam gets up to this share of its clusters right, and the widest none."""
SAMPLED_CLUSTERS = 128
"""A pool is looked for in so many of the largest clusters, and as many of the others."""
CLUSTERS_PER_SEARCH = 64
"""Counting what is missing takes a pass over all oligos, so a round has one more cluster for each so many."""
LEAST_RATE, GREATEST_RATE = 0.003, 0.3
"""The beams are told a rate within these for each kind of edit, so that none is ever ruled out."""

# gathering/gatherer.py
LEAST_HELD, HELD_PER_OLIGO, MOST_HELD = 2**16, 12, 2**23
"""The limit on the reads in memory. Twelve for each oligo are more than nanopore reads need."""
DOUBTFUL_BASES = 2**28
"""Until an oligo or an adapter is found, no more are put aside. That bounds what junk can cost."""
BASES_PER_LOOK, LOOKS_PER_DOUBLING = 2**16, 32
"""Damaged oligos are looked for after each so many bases, but only so often while their number doubles. The
reads wait in the store, so a pool that is found late loses none."""
CONSENSUS_EFFORT = 16
"""A consensus has few errors, so few need a slow look."""
BROKEN_SHARE = 1 / 4
"""Where so many reads are too short for their oligo, they are pieces, and not reads with many deletions."""
SHORTEST_PRIMERS = 16
"""Reads that are not so many bases longer than their oligos have none."""

# gathering/joiner.py
PAIRED_SHARE = 1 / 4
"""Of a batch's reads, so many must have joined a mate."""
HALVES_SHARE, MOST_DOUBTFUL_HALVES = 7 / 8, 2**15
"""Where fewer of a batch's reads fail, they are just damaged. Only so many of those wait for a mate."""

# gathering/known.py
LONGEST_MATCHED = 4096
"""A longer read is matched in parts, since cutting out its oligos one by one takes quadratic time."""
SPARE_CHOICES, MOST_CHOICES = 3, 64
"""A rebuilt row gets so many times the seeds that it needs on average, which covers 95 % or more of them."""
MOST_DESCRIPTORS = 256
"""The encoder writes fewer copies than this."""
QUICK_SEEDS, FEWEST_SEEDS, MOST_SEEDS = 8, 3, 2**21
"""For each oligo in the quick search; so few that two edits still leave one whole; and in all, for 16 MB."""
QUICK_LOAD, KEEN_LOAD = 1 / 256, 1 / 2
"""The seeds that a look-up may meet by chance. The keen search finds noisier reads, in ten times as long."""
UNALIGNED_RATE = 0.26
"""As the edits that can be counted come near this rate, reads quickly stop being told from chance."""
TRIAL_READS, WORTH_KEEN = 256, 0.1
"""The keen search gets all reads that the quick one left if it knows this share of a trial of them."""

# gathering/pairing.py
TRIAL_PAIRS, FEWEST_TRIED = 24, 4
"""Whether reads are mates is tried on so many pairs, and not on fewer than the second number."""
CONVINCING_SHARE, SHARE_BY_PLACE = 1 / 2, 3 / 4
"""This share of the pairs tried must overlap. The second share is for reads that are paired by their place
alone, since copies of one oligo on either strand overlap half of the time."""
LISTS_REMEMBERED, LIST_SEED_BASES, MOST_PLACES = 4, 10, 16
"""A second list is found by so many bases at the end of an early read, and tried at so many places."""

# gathering/shaping.py
MATES_AGREE_IN = 20
"""Two reads are taken for mates if they agree in so many bases at either end."""

# gathering/stages.py
FEW_READS = 4096
"""The cheapest search of so many takes under a second, so they get it even if the pool looks hopeless."""

# gathering/windows.py
STRIDE = 80
"""A long read is cut into windows that begin at most so many bases apart."""

# sample.py
SAMPLED_READS, FEWEST_PER_FILE = 4096, 8
"""The sample has from half to all of so many reads, which tells a share of 2 % to within a sixth of itself.
Each file keeps at least the second number."""
STRETCH = 700
"""So many bases hold a whole oligo of any length, wherever it begins."""
KEPT_BASES, SAMPLED_BASES = 4096, 512
"""So much of the middle of a read is kept, and so much is searched for the start of an oligo."""
CLEAN_HEADS, NOISY_HEADS = 0.35, 0.02
"""Shares of reads that show an oligo's start at one offset: with few errors, and well above chance."""
TELLING_BASES = 20
"""The first so many bases tell oligos apart, and are free of errors in most reads whose start is whole."""
EQUAL_LENGTHS = 0.8
"""The share of reads that have one length where a sequencer or a tool cut them, and few bases were lost."""

# shares.py
USUAL_PRIMER = 25
"""So much of a piece may be primer, which is part of no oligo that it could be matched with."""

# shortfalls.py
ALIKE_BASES, ALIKE_SHARE = 1, 0.65
"""Chance ends contigs anywhere. If this share lie within so many bases of two lengths, it is no chance."""
WELL_READ, THINLY_READ = 3, 8
"""Reads at each base. From the first on, an end is no accident; under the second, more reads would help."""
SAMPLED_CONTIGS = 512
"""So many contigs are searched for the start of an oligo."""

# strays.py
MOST_POOLS = 8
"""So many pools are looked for. Whatever is left after them is taken for a whole file, and so refused."""
STRAY_SHARE = 0.02
"""Barcodes of one run leak into each other at a few reads in a thousand. More than this is a mix-up."""
PIECE_BYTES, AGREEING_PIECES = 8, 4
"""Two files that have nothing to do with each other never agree in so much."""
LIKELY_WHOLE, EDITED_SHARE, FEWEST_LAST_ROWS = 3 / 4, 1 / 4, 3
"""An edited version may be whole if the first share of its last rows was seen, or the second share and far
less of its other rows. Either way it takes so many rows."""

# tube.py
USUAL_CATALOGUE = 2**15
"""Oligos, which list about 10,000 files. A larger catalogue takes one more pass."""
FEWEST_SIGHTINGS, PRIMER_AGREEMENT = 3, 0.6
"""A pair of primers was seen beside so many oligos, and goes on as far as this share of them agree."""

# watch.py
LEAST_STEP, GREATEST_STEP = 1.07, 2
"""The factor by which the reads grow between two tries."""
FASTEST_GROWTH = 1.5
"""Copies count only once they meet, so the oligos may grow as fast as this power of the reads."""
NEARLY_THERE, PATIENCE = 0.9, 1.1
"""Once a pool has that share of its oligos, the slow stages wait until the reads grow by this factor."""
