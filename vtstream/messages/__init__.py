"""Short messages, each verified alone and given out at once, in numbered runs."""
