"""From bytes to a stream."""
