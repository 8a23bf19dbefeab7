"""The command line: one module per command, and their shared input, output and display."""
