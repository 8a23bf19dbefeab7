"""File syntax: symbols as text, raw or packed bytes, and reads as FASTA, FASTQ or lines."""
