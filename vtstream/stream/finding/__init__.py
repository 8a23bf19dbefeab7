"""Finding where a stream begins, and its format, in input of which nothing is known."""
