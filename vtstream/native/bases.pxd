"""Bases as the symbols 0 to 3, in the order ACGT. So a base and its complement differ in both bits."""

from libc.stdint cimport uint8_t, uint64_t

from vtstream.native.helpers cimport SPLITMIX_STEP, load_little, store_big


cdef struct Kmer:
    # k bases in a row, two bits each: as they are read, and as they read on the other strand.
    uint64_t forward, backward


cdef inline Kmer followed_by(Kmer kmer, uint8_t base, int k) noexcept nogil:
    """The next k-mer of a read. An unknown base is taken for A."""
    cdef uint64_t known = base & 3, mask = (<uint64_t>1 << 2 * k) - 1
    return Kmer((kmer.forward << 2 | known) & mask, kmer.backward >> 2 | (3 - known) << (2 * k - 2))


cdef inline uint64_t hash_of_both_strands(Kmer kmer) noexcept nogil:
    """Its high bits are the well mixed ones."""
    return (min(kmer.forward, kmer.backward) + 1) * SPLITMIX_STEP


cdef inline void write_other_strand(const uint8_t* bases, Py_ssize_t length, uint8_t* turned) noexcept nogil:
    """The two must not overlap. An unknown base stays above 3."""
    cdef Py_ssize_t i
    for i in range(0, length - 7, 8):
        store_big(turned + i, load_little(bases + length - 8 - i) ^ <uint64_t>0x0303030303030303)
    for i in range(length - length % 8, length):
        turned[i] = bases[length - 1 - i] ^ 3
