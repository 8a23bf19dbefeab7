"""Format version 1: one check at the end of each frame. It is very fast, and undoes up to three edits."""
