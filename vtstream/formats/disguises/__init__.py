"""What a link or a print program does to a stretch of input. Each is undone by a reader, like a container."""
