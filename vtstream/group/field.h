/* GF(2^16) modulo x^16 + x^5 + x^3 + x^2 + 1, on whole rows at a time.
 * Sizes are multiples of 32 bytes. Outside, an element is two bytes, high first; `to_working_order`
 * rearranges rows for whichever routines are in use, and `from_working_order` undoes that. */
#pragma once
#include "vtstream/native/vectors.h"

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

#define VT_ROUTINES "vtstream/group/field_vector.h"
#include "vtstream/native/each_width.h"

static void tabulate_field(void) {
    for (uint32_t power = 0, element = 1; power < FIELD_ORDER; power++) {
        field_exp[power] = field_exp[power + FIELD_ORDER] = (uint16_t)element;
        field_log[element] = (uint16_t)power;
        element = element << 1 ^ (element >> 15) * 0x1002D;
    }
    if (vector_bits) tabulate_nibbles();
}

#define combine(...) VT_CHOOSE(combine, __VA_ARGS__)
#define add_rows(...) VT_CHOOSE(add_rows, __VA_ARGS__)
#define to_working_order(rows, size) VT_CHOOSE(reorder, rows, size, 0)
#define from_working_order(rows, size) VT_CHOOSE(reorder, rows, size, 1)
