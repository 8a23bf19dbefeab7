"""Frames: a marker and one VT codeword that holds a label, a payload and a check."""
