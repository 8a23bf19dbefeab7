cpdef enum:
    MAX_READ = 10000  # longer reads are counted, and left out
