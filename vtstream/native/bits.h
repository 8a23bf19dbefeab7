/* Bytes <-> symbols of `width` bits, most significant bit first.
 * An octet is eight symbols, which fill exactly `width` bytes. */
#pragma once
#include "vtstream/native/cpu.h"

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

static inline void pack_octets_plain(const uint8_t *symbols, size_t octets, int width, uint8_t *bytes) {
    if (width == 8) {
        memcpy(bytes, symbols, octets * 8);
        return;
    }
    uint64_t ones = IN_EACH_16(LOW_BITS(width)), twos = IN_EACH_32(0xFFFFULL);
    for (; octets; octets--, bytes += width, symbols += 8) {
        uint64_t x = load_big(symbols);
        x = (x >> 8 & ones) << width | (x & ones);
        x = (x >> 16 & twos) << 2 * width | (x & twos);
        x = (x >> 32) << 4 * width | (uint32_t)x;
        if (octets * width >= 8)
            store_big(bytes, x << (64 - 8 * width));
        else
            for (int i = width; i--; x >>= 8) bytes[i] = (uint8_t)x;
    }
}

#ifdef VT_X86
/* Four octets at a time. Widths 1 and 2 have the most symbols per byte, and shorter ways of their own. */
VT_AVX2 void unpack_octets_avx2(const uint8_t *bytes, size_t octets, int width, uint8_t *symbols) {
    if (width == 2) {
        __m256i repeat = _mm256_setr_epi32(0, 0x01010101, 0x02020202, 0x03030303, 0x04040404, 0x05050505,
                                           0x06060606, 0x07070707);
        __m256i values = _mm256_setr_epi32(0x03020100, 1, 2, 3, 0x03020100, 1, 2, 3);
        for (; octets >= 4; octets -= 4, bytes += 8, symbols += 32) {
            __m256i x = _mm256_shuffle_epi8(_mm256_set1_epi64x(load_native(bytes)), repeat);
            x = _mm256_and_si256(x, _mm256_set1_epi32(0x030C30C0));
            x = _mm256_and_si256(_mm256_or_si256(x, _mm256_srli_epi16(x, 4)), _mm256_set1_epi8(15));
            VT_STORE(symbols, _mm256_shuffle_epi8(values, x));
        }
    } else if (width == 1) {
        __m256i repeat = _mm256_setr_epi64x(0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
        for (; octets >= 4; octets -= 4, bytes += 4, symbols += 32) {
            int32_t four;
            memcpy(&four, bytes, 4);
            __m256i x = _mm256_shuffle_epi8(_mm256_set1_epi32(four), repeat);
            x = _mm256_and_si256(x, _mm256_set1_epi64x(0x0102040810204080));
            VT_STORE(symbols, _mm256_min_epu8(x, _mm256_set1_epi8(1)));
        }
    } else {
        /* Each symbol's two bytes go into a 16-bit word, which a product shifts until the symbol leads. */
        __m256i first_bit = _mm256_mullo_epi16(_mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7),
                                               _mm256_set1_epi16(width));
        __m256i even = _mm256_add_epi16(_mm256_mullo_epi16(_mm256_srli_epi16(first_bit, 3), _mm256_set1_epi16(0x0101)),
                                        _mm256_set1_epi16(1));
        __m256i odd = _mm256_add_epi8(even, _mm256_set1_epi8(width));
        __m256i lift = _mm256_shuffle_epi8(_mm256_set1_epi64x(0x8040201008040201),
                                           (first_bit & _mm256_set1_epi16(7)) | _mm256_set1_epi16(INT16_MIN));
        for (; octets >= 4 && (octets - 2) * width >= 16; octets -= 4, bytes += 4 * width, symbols += 32) {
            __m256i x = _mm256_set_m128i(_mm_loadu_si128((const __m128i *)(bytes + 2 * width)),
                                         _mm_loadu_si128((const __m128i *)bytes));
            __m256i a = _mm256_srli_epi16(_mm256_mullo_epi16(_mm256_shuffle_epi8(x, even), lift), 16 - width);
            __m256i b = _mm256_srli_epi16(_mm256_mullo_epi16(_mm256_shuffle_epi8(x, odd), lift), 16 - width);
            VT_STORE(symbols, _mm256_packus_epi16(a, b));
        }
    }
    unpack_octets_plain(bytes, octets, width, symbols);
}

/* Each four symbols of two bits as one 32-bit number. */
VT_INLINE __m256i pack_fours(const uint8_t *symbols) {
    __m256i twos = _mm256_maddubs_epi16(VT_LOAD(symbols) & _mm256_set1_epi8(3), _mm256_set1_epi16(0x0104));
    return _mm256_madd_epi16(twos, _mm256_set1_epi32(0x00010010));
}

VT_AVX2 void pack_octets_avx2(const uint8_t *symbols, size_t octets, int width, uint8_t *bytes) {
    if (width == 2) {
        for (; octets >= 16; octets -= 16, bytes += 32, symbols += 128) {
            __m256i first = _mm256_packus_epi32(pack_fours(symbols), pack_fours(symbols + 32));
            __m256i second = _mm256_packus_epi32(pack_fours(symbols + 64), pack_fours(symbols + 96));
            __m256i order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
            VT_STORE(bytes, _mm256_permutevar8x32_epi32(_mm256_packus_epi16(first, second), order));
        }
        __m256i collect = _mm256_setr_epi32(0x0C080400, -1, -1, -1, -1, 0x0C080400, -1, -1);
        for (; octets >= 4; octets -= 4, bytes += 8, symbols += 32) {
            __m256i x = _mm256_shuffle_epi8(pack_fours(symbols), collect);
            _mm_storel_epi64((__m128i *)bytes,
                             _mm_or_si128(_mm256_castsi256_si128(x), _mm256_extracti128_si256(x, 1)));
        }
    } else if (width == 1) {
        __m256i reverse = _mm256_setr_epi64x(0x0001020304050607, 0x08090A0B0C0D0E0F, 0x0001020304050607,
                                             0x08090A0B0C0D0E0F);
        for (; octets >= 4; octets -= 4, bytes += 4, symbols += 32) {
            int32_t four = _mm256_movemask_epi8(_mm256_slli_epi16(_mm256_shuffle_epi8(VT_LOAD(symbols), reverse), 7));
            memcpy(bytes, &four, 4);
        }
    }
    pack_octets_plain(symbols, octets, width, bytes);
}
#endif

#define unpack_octets(...) VT_CHOOSE(unpack_octets, __VA_ARGS__)
#define pack_octets(...) VT_CHOOSE(pack_octets, __VA_ARGS__)
