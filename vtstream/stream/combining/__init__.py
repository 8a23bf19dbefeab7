"""Several noisy captures of a stream, decoded together."""
