/* Finding the first six symbols of a marker. */
#pragma once
#include "vtstream/native/cpu.h"

/* The first place from `place` on, or `stop`. Six symbols must be readable at every place before it. */
static inline ptrdiff_t find_six_plain(const uint8_t *symbols, ptrdiff_t place, ptrdiff_t stop, const uint8_t *six) {
    while (place < stop && memcmp(symbols + place, six, 6)) place++;
    return place;
}

#ifdef VT_X86
VT_AVX2 ptrdiff_t find_six_avx2(const uint8_t *symbols, ptrdiff_t place, ptrdiff_t stop, const uint8_t *six) {
    for (; place + 32 <= stop; place += 32) {
        __m256i different = _mm256_setzero_si256();
        for (int i = 0; i < 6; i++) different |= VT_LOAD(symbols + place + i) ^ _mm256_set1_epi8(six[i]);
        uint32_t found = _mm256_movemask_epi8(_mm256_cmpeq_epi8(different, _mm256_setzero_si256()));
        if (found) return place + __builtin_ctz(found);
    }
    return find_six_plain(symbols, place, stop, six);
}
#endif

#define find_six(...) VT_CHOOSE(find_six, __VA_ARGS__)
