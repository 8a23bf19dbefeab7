"""Groups: the rows of a few thousand frames, with a digest and Reed-Solomon parity."""
