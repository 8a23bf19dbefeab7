"""Format version 3: frames whose free bits are an LDPC codeword, decoded from likelihoods."""
