"""The public Encoder and Decoder, which choose between a stream and a pool."""
