"""Bringing reads together: the two of a pair, the copies of an oligo, and the reads of one file."""
