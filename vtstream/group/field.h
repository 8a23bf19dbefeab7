/* GF(2^16) modulo x^16 + x^5 + x^3 + x^2 + 1, on whole rows at a time.
 * Sizes are multiples of 32 bytes. Outside, an element is two bytes, high first; `to_working_order`
 * rearranges rows for whichever routines are in use, and `from_working_order` undoes that. */
#pragma once
#include "vtstream/native/cpu.h"

enum { FIELD_ORDER = 65535 };
static uint16_t field_log[65536], field_exp[2 * FIELD_ORDER];

static inline uint16_t field_product(uint16_t a, uint16_t b) {
    return a && b ? field_exp[field_log[a] + field_log[b]] : 0;
}

/* What a row operation does to its rows a and b, with a factor f. */
typedef enum {
    SCALE,     /* a = f * b */
    ADD,       /* a += f * b */
    FORWARD,   /* a += f * b, then b += a */
    BACKWARD,  /* b += a, then a += f * b */
} Operation;

static inline void combine_plain(Operation operation, uint8_t *a, uint8_t *b, size_t size, uint16_t factor) {
    for (size_t i = 0; i < size; i += 2) {
        uint16_t x = operation == SCALE ? 0 : a[i] << 8 | a[i + 1], y = b[i] << 8 | b[i + 1];
        if (operation == BACKWARD) y ^= x;
        x ^= field_product(y, factor);
        if (operation == FORWARD) y ^= x;
        b[i] = y >> 8, b[i + 1] = y & 255;
        a[i] = x >> 8, a[i + 1] = x & 255;
    }
}

static inline void add_rows_plain(uint8_t *restrict a, const uint8_t *restrict b, size_t size) {
    for (size_t i = 0; i < size; i++) a[i] ^= b[i];
}

static inline void reorder_plain(uint8_t *rows, size_t size, int back) {}

#ifdef VT_X86
/* Working order is 16 low bytes, then their 16 high bytes. A product is then four nibble look-ups:
 * two that stay in their half, and two that cross to the other. The tables are linear in the factor,
 * so those of its two bytes are added. */
static uint8_t nibble_products[2][256][4][32] __attribute__((aligned(32)));

static void tabulate_nibbles(void) {
    for (int factor = 0; factor < 512; factor++)
        for (int entry = 0; entry < 64; entry++) {
            int nibble = entry >> 4, half = nibble >> 1, at = 16 * half + (entry & 15);
            uint16_t product = field_product((factor & 255) << 8 * (factor >> 8), (entry & 15) << 4 * nibble);
            uint8_t(*tables)[32] = nibble_products[factor >> 8][factor & 255];
            tables[nibble & 1][at] = (uint8_t)(product >> 8 * half);
            tables[2 + (nibble & 1)][at] = (uint8_t)(product >> 8 * !half);
        }
}

VT_INLINE void combine_as(Operation operation, uint8_t *a, uint8_t *b, size_t size, uint16_t factor) {
    __m256i tables[4], nibble = _mm256_set1_epi8(15);
    for (int i = 0; i < 4; i++)
        tables[i] = VT_LOAD(nibble_products[0][factor & 255][i]) ^ VT_LOAD(nibble_products[1][factor >> 8][i]);
    for (size_t i = 0; i < size; i += 32) {
        __m256i x = operation == SCALE ? _mm256_setzero_si256() : VT_LOAD(a + i), y = VT_LOAD(b + i);
        if (operation == BACKWARD) VT_STORE(b + i, y ^= x);
        __m256i low = y & nibble, high = _mm256_srli_epi16(y, 4) & nibble;
        __m256i crossing = _mm256_shuffle_epi8(tables[2], low) ^ _mm256_shuffle_epi8(tables[3], high);
        x ^= _mm256_shuffle_epi8(tables[0], low) ^ _mm256_shuffle_epi8(tables[1], high);
        VT_STORE(a + i, x ^= _mm256_permute2x128_si256(crossing, crossing, 1));
        if (operation == FORWARD) VT_STORE(b + i, x ^ y);
    }
}

VT_AVX2 void combine_avx2(Operation operation, uint8_t *a, uint8_t *b, size_t size, uint16_t factor) {
    switch (operation) {
    case SCALE: combine_as(SCALE, a, b, size, factor); break;
    case ADD: combine_as(ADD, a, b, size, factor); break;
    case FORWARD: combine_as(FORWARD, a, b, size, factor); break;
    case BACKWARD: combine_as(BACKWARD, a, b, size, factor); break;
    }
}

VT_AVX2 void add_rows_avx2(uint8_t *a, const uint8_t *b, size_t size) {
    for (size_t i = 0; i < size; i += 32) VT_STORE(a + i, VT_LOAD(a + i) ^ VT_LOAD(b + i));
}

VT_AVX2 void reorder_avx2(uint8_t *rows, size_t size, int back) {
    static const uint8_t apart[16] = {1, 3, 5, 7, 9, 11, 13, 15, 0, 2, 4, 6, 8, 10, 12, 14};
    static const uint8_t together[16] = {8, 0, 9, 1, 10, 2, 11, 3, 12, 4, 13, 5, 14, 6, 15, 7};
    for (size_t i = 0; i < size; i += 32)
        VT_STORE(rows + i,
                 back ? _mm256_shuffle_epi8(_mm256_permute4x64_epi64(VT_LOAD(rows + i), 0xD8), VT_TABLE(together))
                      : _mm256_permute4x64_epi64(_mm256_shuffle_epi8(VT_LOAD(rows + i), VT_TABLE(apart)), 0xD8));
}
#endif

static void tabulate_field(void) {
    for (uint32_t power = 0, element = 1; power < FIELD_ORDER; power++) {
        field_exp[power] = field_exp[power + FIELD_ORDER] = (uint16_t)element;
        field_log[element] = (uint16_t)power;
        element = element << 1 ^ (element >> 15) * 0x1002D;
    }
#ifdef VT_X86
    tabulate_nibbles();
#endif
}

#define combine(...) VT_CHOOSE(combine, __VA_ARGS__)
#define add_rows(...) VT_CHOOSE(add_rows, __VA_ARGS__)
#define to_working_order(rows, size) VT_CHOOSE(reorder, rows, size, 0)
#define from_working_order(rows, size) VT_CHOOSE(reorder, rows, size, 1)
