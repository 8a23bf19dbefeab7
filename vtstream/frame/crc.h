/* CRC-32C without its final inversion. `table` is crcmod's; x86 has the same polynomial in hardware. */
#pragma once
#include "vtstream/native/cpu.h"

static inline uint32_t crc_update_plain(const uint32_t *table, uint32_t crc, const uint8_t *bytes, int length) {
    while (length--) crc = crc >> 8 ^ table[(crc ^ *bytes++) & 255];
    return crc;
}

#ifdef VT_X86
VT_AVX2 uint32_t crc_update_avx2(const uint32_t *table, uint32_t crc, const uint8_t *bytes, int length) {
    uint64_t wide = crc;
    for (; length >= 32; length -= 32)
        for (int i = 0; i < 4; i++, bytes += 8) wide = _mm_crc32_u64(wide, load_native(bytes));
    for (; length >= 8; length -= 8, bytes += 8) wide = _mm_crc32_u64(wide, load_native(bytes));
    for (crc = (uint32_t)wide; length; length--) crc = _mm_crc32_u8(crc, *bytes++);
    return crc;
}
#endif

#define crc_update(...) VT_CHOOSE(crc_update, __VA_ARGS__)
