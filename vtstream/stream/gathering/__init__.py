"""Collecting frames into groups, repairing what is missing, and putting the groups in order."""
