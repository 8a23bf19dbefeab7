"""Writes BAM before its compression, from the SAM specification."""

import struct


def bam(reads, flags=4):
    text = b"@HD\tVN:1.6\n@SQ\tSN:ref\tLN:9\n"
    header = b"BAM\1" + struct.pack("<I", len(text)) + text + struct.pack("<II4sI", 1, 4, b"ref", 9)
    return header + b"".join(record(b"r%d\0" % number, read, flags) for number, read in enumerate(reads))


def record(name, read, flags):
    codes = [b"=ACMGRSVTWYHKDBN".index(base) for base in read] + [0]
    packed = bytes(codes[i] << 4 | codes[i + 1] for i in range(0, len(read), 2))
    fixed = struct.pack("<iiBBHHHIiii", -1, -1, len(name), 0, 4680, 0, flags, len(read), -1, -1, 0)
    body = fixed + name + packed + bytes([30]) * len(read) + b"RGZrun\0"
    return struct.pack("<I", len(body)) + body
