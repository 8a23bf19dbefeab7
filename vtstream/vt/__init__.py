"""The paper: Varshamov-Tenengolts codes, their systematic encoder, their decoder and their bounds."""
