cpdef enum:
    # Values beyond any alphabet of up to 128 symbols. A word whose symbols are masked reads them as 0.
    UNKNOWN = 128  # a symbol that could not be read
    BARRIER = 192  # the end of one strand, where another follows
