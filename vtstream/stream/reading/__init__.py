"""Following a stream's frames once their format is known."""
