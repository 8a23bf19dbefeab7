"""Format version 2: checks all along each frame, with which a search can undo any number of edits."""
