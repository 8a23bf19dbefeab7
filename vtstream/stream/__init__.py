"""Streams: groups in order. Planning, encoding, finding and decoding them."""
