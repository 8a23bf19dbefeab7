"""From bytes to a pool of oligos."""
