"""What a link or a print program does to all of a file. Each is undone by a reader, like a container."""
