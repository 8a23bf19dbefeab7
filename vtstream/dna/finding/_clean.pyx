"""Finds undamaged oligos in reads, while their length and their kind are still unknown.

The encoder's patterns show where a word begins. From there, the two sums of the VT code are kept up base by
base, and each length at which both hold is tried with every check.
"""

from libc.stdint cimport uint8_t

from vtstream.dna.finding._finder cimport PRIMER_EDITS, Flanks, both_strands, buffer_for_strands
from vtstream.frame._codec cimport BUFFER, Codec, Window
from vtstream.native.helpers cimport inside
from vtstream.vt._patterns cimport HEAD_SYMBOLS, SHORTEST_HEAD, has_perfect_head

from vtstream.dna.descriptor import DESCRIPTOR_LABEL_BYTES, LENGTHS, whole_word_codecs


def clean_oligos(list reads, Flanks flanks not None):
    """Each undamaged VT codeword, with its length, and the codec whose one check it passes, if any does.

    With a codec come the word's label and payload, read as those of a descriptor.
    """
    cdef Window[2] strands
    cdef int strand, begin, shortest = LENGTHS[0], longest = LENGTHS[len(LENGTHS) - 1]
    cdef bytes read, both
    oligos = []
    for read in reads:
        both = buffer_for_strands(read)
        both_strands(read, inside(both), strands)
        for strand in range(2):
            for begin in range(strands[strand].length - shortest + 1):
                if has_perfect_head(strands[strand].symbols + begin, SHORTEST_HEAD):
                    oligos += oligo_at(strands[strand], begin, shortest, longest, flanks)
    return oligos


def perfect_heads(bytes read not None):
    """The places on either strand at which all the encoder's patterns for the start of a word hold."""
    cdef Window[2] strands
    cdef bytes both = buffer_for_strands(read)
    cdef int strand, begin, length = max(min(len(read), <Py_ssize_t>HEAD_SYMBOLS), <Py_ssize_t>SHORTEST_HEAD)
    both_strands(read, inside(both), strands)
    places = []
    for strand in range(2):
        for begin in range(len(read) - length + 1):
            if has_perfect_head(strands[strand].symbols + begin, length):
                places.append(begin)
    return places


cdef list oligo_at(Window read, int begin, int shortest, int longest, Flanks flanks):
    cdef const uint8_t* word = read.symbols + begin
    cdef uint8_t[BUFFER] carried, message, payload
    cdef Codec codec
    cdef int n, size, weighted = 0, total = word[0]
    longest, words = min(longest, read.length - begin), []
    if not has_perfect_head(word, longest):
        longest = HEAD_SYMBOLS - 1
    for n in range(2, longest + 1):
        weighted += (n - 1) * (word[n - 1] >= word[n - 2])
        total += word[n - 1]
        if n < shortest or total % 4 or weighted % n:
            continue
        if not flanks.admits(flanks.fit(read, begin, begin + n, PRIMER_EDITS)):
            continue
        for codec in whole_word_codecs(n):
            if not codec.residue(word, carried):
                codec.read_message(carried, message)
                size = codec.message_bytes - DESCRIPTOR_LABEL_BYTES
                codec.read_payload(message, DESCRIPTOR_LABEL_BYTES, payload, size)
                return [(n, codec, codec.read_label(message, DESCRIPTOR_LABEL_BYTES), payload[:size])]
        words.append((n, None, 0, b""))
    return words
