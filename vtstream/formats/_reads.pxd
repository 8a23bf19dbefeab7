cpdef enum:
    MAX_READ = 1100000  # a million bases and their insertions; longer reads are counted, and left out
    NAMED = 1  # the bit of a read's key that says it comes from a name, not from the read's number
