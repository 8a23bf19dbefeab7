/* Bytes <-> symbols of `width` bits, most significant bit first.
 * An octet is eight symbols, which fill exactly `width` bytes. */
#pragma once
#include "vtstream/native/vectors.h"

#define IN_EACH_16(mask) ((mask) * 0x0001000100010001ULL)
#define IN_EACH_32(mask) ((mask) * 0x0000000100000001ULL)
#define LOW_BITS(count) ((1ULL << (count)) - 1)

static inline void unpack_octets_plain(const uint8_t *bytes, size_t octets, int width, uint8_t *symbols) {
    if (width == 8) {
        memcpy(symbols, bytes, octets * 8);
        return;
    }
    uint64_t fours = LOW_BITS(4 * width), twos = IN_EACH_32(LOW_BITS(2 * width));
    uint64_t ones = IN_EACH_16(LOW_BITS(width));
    for (; octets; octets--, bytes += width, symbols += 8) {
        uint64_t x = 0;
        if (octets * width >= 8)
            x = load_big(bytes) >> (64 - 8 * width);
        else
            for (int i = 0; i < width; i++) x = x << 8 | bytes[i];
        x = (x >> 4 * width) << 32 | (x & fours);
        x = (x >> 2 * width & twos) << 16 | (x & twos);
        store_big(symbols, (x >> width & ones) << 8 | (x & ones));
    }
}

/* One octet as a number. */
static inline uint64_t pack_octet(const uint8_t *symbols, int width) {
    uint64_t ones = IN_EACH_16(LOW_BITS(width)), twos = IN_EACH_32(0xFFFFULL), x = load_big(symbols);
    x = (x >> 8 & ones) << width | (x & ones);
    x = (x >> 16 & twos) << 2 * width | (x & twos);
    return (x >> 32) << 4 * width | (uint32_t)x;
}

static inline void pack_octets_plain(const uint8_t *symbols, size_t octets, int width, uint8_t *bytes) {
    if (width == 8) {
        memcpy(bytes, symbols, octets * 8);
        return;
    }
    for (; octets; octets--, bytes += width, symbols += 8) {
        uint64_t x = pack_octet(symbols, width);
        if (octets * width >= 8)
            store_big(bytes, x << (64 - 8 * width));
        else
            for (int i = width; i--; x >>= 8) bytes[i] = (uint8_t)x;
    }
}

#define VT_ROUTINES "vtstream/native/bits_vector.h"
#include "vtstream/native/each_width.h"

#define unpack_octets(...) VT_CHOOSE(unpack_octets, __VA_ARGS__)
#define pack_octets(...) VT_CHOOSE(pack_octets, __VA_ARGS__)
