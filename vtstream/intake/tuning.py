"""The numbers that tune the intake. They are judged or measured, and no format depends on them."""

# claims.py
LONGEST_TITLE = 2**12
"""Lines of text between two streams are a title, or the header of a record, if they have no more bytes."""
LONGEST_HEADER = 256
"""A read's qualities begin within so many bytes after its frames."""

# combining.py
SPAN_MARGIN = 2**15
"""So many bytes are kept at each end of a group that is left out, since its place is only roughly known."""
FRUITLESS_SLABS = 4
"""A way of reading the inputs is given up if so many give no frame."""

# files.py
HEAD_BYTES = 2**12
"""So much of a file's start is kept, to say what it is if it gives nothing. It holds a few dozen lines."""
LEAST_USE = 32
"""A stream's ends are not known to the byte, so a file counts if so many of its bytes are used, or half."""

# reads.py
BLOCK_BYTES = 2**18
"""Input is split in fixed blocks, so that what is learned from it never depends on how it was cut."""
LONG_LINE = 10_000
"""A read of so many bases may just as well be a stream."""
LEAST_BASES = 1 / 8
"""Input is mostly reads if this share of it is bases. A FASTQ file has a name and a quality beside them."""

# unmasking.py
AROUND_A_FRAME = 2**13
"""So many bytes beside a frame or a read show what kind of text it stands in."""
SHORT_FRAMES = 8
"""A stream opens with fewer frames than this that are short enough to lie within one column."""
PROBED_BASES, PROBED_READS = 2**15, 2
"""So much of FASTQ is searched at each look for frames that can use its qualities."""
OVERLAP = 2**16
"""Each trial of the disguises takes in so many bytes of the last, which hold any frame as a hex dump."""

# warnings.py
SIZEABLE_BYTES, SIZEABLE_SHARE = 4000, 0.02
"""Unexplained input gets a warning beyond both of these. Less is the usual litter of a log or a run."""
