"""Finding oligos in single reads."""
