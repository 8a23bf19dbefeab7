/* The two sums that define a VT code, not yet reduced. Words have at most 65,537 symbols. */
#pragma once
#include "vtstream/native/cpu.h"

typedef struct {
    uint32_t weighted; /* q = 2: the sum of i * s_i from i = 1; else of i * alpha_i */
    uint32_t total;    /* the sum of the symbols */
} Sums;

static inline Sums word_sums_plain(const uint8_t *word, int length, int binary) {
    Sums sums = {0, 0};
    for (int i = 0; i < length; i++) sums.total += word[i];
    if (binary)
        for (int i = 0; i < length; i++) sums.weighted += word[i] ? i + 1 : 0;
    else
        for (int i = 1; i < length; i++) sums.weighted += word[i] >= word[i - 1] ? i : 0;
    return sums;
}

#ifdef VT_X86
VT_AVX2 Sums word_sums_avx2(const uint8_t *word, int length, int binary) {
    if (length < 33) return word_sums_plain(word, length, binary);
    __m256i lanes = _mm256_setr_epi64x(0x0706050403020100, 0x0F0E0D0C0B0A0908, 0x1716151413121110,
                                       0x1F1E1D1C1B1A1918);
    __m256i zero = _mm256_setzero_si256(), in_blocks = zero, total = zero, fresh = _mm256_set1_epi8(-1);
    uint32_t of_blocks = binary && word[0];
    for (int i = 1; i < length; i += 32) {
        if (i + 32 > length) { /* The last block overlaps the one before it. */
            fresh = _mm256_cmpgt_epi8(lanes, _mm256_set1_epi8((char)(i + 31 - length)));
            i = length - 32;
        }
        __m256i symbols = VT_LOAD(word + i);
        __m256i lower = binary ? _mm256_set1_epi8(1) : VT_LOAD(word + i - 1);
        __m256i ones = _mm256_and_si256(fresh, _mm256_cmpeq_epi8(_mm256_max_epu8(symbols, lower), symbols));
        of_blocks += (uint32_t)(i + binary) * __builtin_popcount(_mm256_movemask_epi8(ones));
        in_blocks = _mm256_add_epi64(in_blocks, _mm256_sad_epu8(_mm256_and_si256(ones, lanes), zero));
        total = _mm256_add_epi64(total, _mm256_sad_epu8(_mm256_and_si256(fresh, symbols), zero));
    }
    __m256i both = _mm256_or_si256(in_blocks, _mm256_slli_epi64(total, 32));
    __m128i half = _mm_add_epi64(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1));
    uint64_t sum = _mm_cvtsi128_si64(half) + _mm_extract_epi64(half, 1);
    return (Sums){of_blocks + (uint32_t)sum, word[0] + (uint32_t)(sum >> 32)};
}
#endif

#define word_sums(...) VT_CHOOSE(word_sums, __VA_ARGS__)
