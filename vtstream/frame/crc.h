/* CRC-32C of a fixed number of bytes. The table is crcmod's; x86 has the same polynomial in hardware. */
#pragma once
#include "vtstream/native/cpu.h"

typedef struct {
    const uint32_t *table;
    int length;
    int third;               /* whole words: the vector routine runs three such parts side by side */
    uint32_t past_thirds[2]; /* factors that carry a part's CRC past one later part, and past two */
} Crc;

static inline uint32_t crc_step(const uint32_t *table, uint32_t crc, uint8_t byte) {
    return crc >> 8 ^ table[(crc ^ byte) & 255];
}

static inline void crc_prepare(Crc *crc, const uint32_t *table, int length) {
    *crc = (Crc){table, length, length / 24 * 8, {0, 0}};
    uint32_t power = 1u << 24; /* x^7, reflected; after k more bytes it is x^(8 (k + 5) - 33) */
    for (int bytes = 5; bytes <= 2 * crc->third; bytes++, power = crc_step(table, power, 0))
        if (bytes % crc->third == 0) crc->past_thirds[bytes / crc->third - 1] = power;
}

static inline uint32_t crc_of_plain(const Crc *crc, const uint8_t *bytes) {
    uint32_t state = ~0u;
    for (int i = 0; i < crc->length; i++) state = crc_step(crc->table, state, bytes[i]);
    return ~state;
}

#ifdef VT_X86
VT_INLINE __m128i carry_past(uint64_t state, uint32_t factor) {
    return _mm_clmulepi64_si128(_mm_cvtsi64_si128(state), _mm_cvtsi32_si128(factor), 0);
}

VT_AVX2 uint32_t crc_of_avx2(const Crc *crc, const uint8_t *bytes) {
    size_t third = crc->third, done, length = crc->length;
    uint64_t state = ~0u, middle = 0, last = 0;
    for (done = 0; done < third; done += 8) {
        state = _mm_crc32_u64(state, load_native(bytes + done));
        middle = _mm_crc32_u64(middle, load_native(bytes + third + done));
        last = _mm_crc32_u64(last, load_native(bytes + 2 * third + done));
    }
    if (third) {
        __m128i carried = carry_past(state, crc->past_thirds[1]) ^ carry_past(middle, crc->past_thirds[0]);
        state = last ^ _mm_crc32_u64(0, _mm_cvtsi128_si64(carried));
    }
    for (done = 3 * third; done + 8 <= length; done += 8) state = _mm_crc32_u64(state, load_native(bytes + done));
    for (; done < length; done++) state = _mm_crc32_u8((uint32_t)state, bytes[done]);
    return ~(uint32_t)state;
}
#endif

#define crc_of(...) VT_CHOOSE(crc_of, __VA_ARGS__)
