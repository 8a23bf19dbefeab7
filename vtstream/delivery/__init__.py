"""What streams and pools share once frames are found: groups, their order, and the report."""
