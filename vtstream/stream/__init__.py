"""Streams: groups of frames, sent in order. Encoding, finding and decoding them."""
