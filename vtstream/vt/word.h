/* Passes over a whole word: the two sums that define a VT code, and moving its free symbols.
 * Words have at most 65,537 symbols. */
#pragma once
#include "vtstream/native/cpu.h"

typedef struct {
    uint32_t weighted; /* q = 2: the sum of i * s_i from i = 1; else of i * alpha_i */
    uint32_t total;    /* the sum of the symbols */
} Sums;

/* Sums.total alone, which is several times cheaper. */
static inline uint32_t word_total_plain(const uint8_t *word, int length) {
    uint32_t total = 0;
    for (int i = 0; i < length; i++) total += word[i];
    return total;
}

static inline Sums word_sums_plain(const uint8_t *word, int length, int binary) {
    Sums sums = {0, word_total_plain(word, length)};
    if (binary)
        for (int i = 0; i < length; i++) sums.weighted += word[i] ? i + 1 : 0;
    else
        for (int i = 1; i < length; i++) sums.weighted += word[i] >= word[i - 1] ? i : 0;
    return sums;
}

#ifdef VT_X86
static const uint8_t LANES[32] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
                                  16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31};

VT_INLINE __m256i ones_at(const uint8_t *symbols, int binary) {
    __m256i block = VT_LOAD(symbols), lower = binary ? _mm256_set1_epi8(1) : VT_LOAD(symbols - 1);
    return _mm256_cmpeq_epi8(_mm256_max_epu8(block, lower), block);
}

/* The sum of count * (first + lane) over the 32 lanes, in eight parts. */
VT_INLINE __m256i weigh_lanes(__m256i counts, int first) {
    __m256i by_lane = _mm256_madd_epi16(_mm256_maddubs_epi16(counts, VT_LOAD(LANES)), _mm256_set1_epi16(1));
    __m256i by_first = _mm256_mul_epu32(_mm256_sad_epu8(counts, _mm256_setzero_si256()), _mm256_set1_epi32(first));
    return _mm256_add_epi32(by_lane, by_first);
}

VT_INLINE Sums word_sums_as(const uint8_t *word, int length, int binary) {
    __m256i zero = _mm256_setzero_si256(), weighted = zero, total = zero;
    /* The first block takes the odd symbols. The rest go backwards, so that summing the running counts
     * weighs each block by its distance; 22 blocks at a time keep that sum within a byte. */
    int first = 1 + (length - 1) % 32;
    __m256i odd = _mm256_cmpgt_epi8(_mm256_set1_epi8((char)(first - 1)), VT_LOAD(LANES));
    weighted = weigh_lanes(_mm256_sub_epi8(zero, odd & ones_at(word + 1, binary)), 1 + binary);
    total = _mm256_sad_epu8(odd & VT_LOAD(word + 1), zero);
    for (; first < length; first += 22 * 32) {
        __m256i counts = zero, distances = zero;
        for (int i = (first + 22 * 32 < length ? first + 22 * 32 : length) - 32; i >= first; i -= 32) {
            distances = _mm256_add_epi8(distances, counts);
            counts = _mm256_sub_epi8(counts, ones_at(word + i, binary));
            total = _mm256_add_epi64(total, _mm256_sad_epu8(VT_LOAD(word + i), zero));
        }
        weighted = _mm256_add_epi32(weighted, _mm256_slli_epi64(_mm256_sad_epu8(distances, zero), 5));
        weighted = _mm256_add_epi32(weighted, weigh_lanes(counts, first + binary));
    }
    __m256i both = _mm256_hadd_epi32(weighted, total);
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1));
    uint64_t sums = _mm_cvtsi128_si64(_mm_hadd_epi32(half, half));
    return (Sums){(binary && word[0]) + (uint32_t)sums, word[0] + (uint32_t)(sums >> 32)};
}

VT_AVX2 Sums word_sums_avx2(const uint8_t *word, int length, int binary) {
    if (length < 33) return word_sums_plain(word, length, binary);
    return binary ? word_sums_as(word, length, 1) : word_sums_as(word, length, 0);
}

VT_AVX2 uint32_t word_total_avx2(const uint8_t *word, int length) {
    if (length < 32) return word_total_plain(word, length);
    __m256i zero = _mm256_setzero_si256(), odd = _mm256_cmpgt_epi8(_mm256_set1_epi8(length & 31), VT_LOAD(LANES));
    __m256i total = _mm256_sad_epu8(odd & VT_LOAD(word), zero);
    for (ptrdiff_t i = length & 31; i < length; i += 32) total += _mm256_sad_epu8(VT_LOAD(word + i), zero);
    return (uint32_t)(total[0] + total[1] + total[2] + total[3]);
}
#endif

enum { BLOCK = 8 };

/* How many of the BLOCK symbols after the first are at least the one before, all in one 64-bit word. */
static inline int ascents_in_block(const uint8_t *symbols) {
    uint64_t tops = 0x8080808080808080ULL, before = load_native(symbols), after = load_native(symbols + 1);
    uint64_t by_low_bits = (after | tops) - (before & ~tops);
    uint64_t ascents = ((after & ~before) | (~(after ^ before) & by_low_bits)) & tops;
    return (int)((ascents >> 7) * 0x0101010101010101ULL >> 56);
}

/* Up to 32 free symbols in a row. Moves are listed in rising order. */
typedef struct {
    int in_word, in_carried, length;
} Move;

static inline void move_free_plain(const Move *moves, int count, int n, int to_word, uint8_t *word, uint8_t *carried) {
    for (const Move *move = moves; move < moves + count; move++)
        if (to_word)
            memcpy(word + move->in_word, carried + move->in_carried, move->length);
        else
            memcpy(carried + move->in_carried, word + move->in_word, move->length);
}

#ifdef VT_X86
/* Copies 32 symbols wherever the word has room. What runs on is overwritten by the next move, or lands
 * on reserved positions or in the slack of `carried`. */
VT_AVX2 void move_free_avx2(const Move *moves, int count, int n, int to_word, uint8_t *word, uint8_t *carried) {
    const Move *whole = moves + count;
    while (whole > moves && whole[-1].in_word + 32 > n) whole--;
    if (to_word)
        for (const Move *move = moves; move < whole; move++)
            VT_STORE(word + move->in_word, VT_LOAD(carried + move->in_carried));
    else
        for (const Move *move = moves; move < whole; move++)
            VT_STORE(carried + move->in_carried, VT_LOAD(word + move->in_word));
    if (whole < moves + count) move_free_plain(whole, (int)(moves + count - whole), n, to_word, word, carried);
}
#endif

#define word_sums(...) VT_CHOOSE(word_sums, __VA_ARGS__)
#define word_total(...) VT_CHOOSE(word_total, __VA_ARGS__)
#define move_free(...) VT_CHOOSE(move_free, __VA_ARGS__)
