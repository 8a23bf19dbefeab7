from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport realloc


cdef extern from "vtstream/native/bits.h" nogil:
    const int vector_bits, has_crc
    const uint64_t SPLITMIX_STEP
    int leading_zeros "__builtin_clzll"(uint64_t value)
    uint64_t splitmix(uint64_t state)
    void prefetch(const uint8_t* base, Py_ssize_t first, Py_ssize_t count)
    uint64_t load_big(const uint8_t* source)
    void store_big(uint8_t* target, uint64_t word)
    uint64_t load_little(const uint8_t* source)
    void unpack_octets(const uint8_t* packed, size_t octets, int width, uint8_t* symbols)
    uint64_t pack_octet(const uint8_t* symbols, int width)
    void pack_octets(const uint8_t* symbols, size_t octets, int width, uint8_t* packed)


cdef struct BitWriter:
    uint8_t* target  # needs 8 bytes of room beyond the last bit
    uint64_t pending
    int count


cdef inline void put_bits(BitWriter* writer, uint32_t value, int count) noexcept nogil:
    """Append the low `count` bits of value, 1 to 32 of them."""
    writer.pending = writer.pending << count | (value & ((<uint64_t>1 << count) - 1))
    writer.count += count
    store_big(writer.target, writer.pending << (64 - writer.count))
    writer.target += writer.count >> 3
    writer.count &= 7


cdef inline uint32_t bits_at(const uint8_t* source, int first, int count) noexcept nogil:
    """Bits first .. first + count - 1, 1 to 32 of them. Reads up to 8 bytes beyond."""
    return <uint32_t>((load_big(source + (first >> 3)) << (first & 7)) >> (64 - count))


cdef inline int floor_log2(uint64_t value) noexcept nogil:
    return 63 - leading_zeros(value) if value else -1


cdef inline int answer_signals() except -1 with gil:
    """For long loops that have released the GIL: on the main thread, raise if Ctrl-C was pressed."""
    return PyErr_CheckSignals()


cdef inline bytes blank(Py_ssize_t size):
    """Uninitialised bytes, for a kernel to fill through `inside`."""
    return PyBytes_FromStringAndSize(NULL, size)


cdef inline uint8_t* inside(bytes buffer) noexcept:
    return <uint8_t*>PyBytes_AS_STRING(buffer)


cdef inline void* resized(void* block, size_t size) except NULL:
    block = realloc(block, size + 1)
    if block == NULL:
        raise MemoryError()
    return block
