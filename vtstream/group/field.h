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

/* Working order is 16 low bytes, then their 16 high bytes. A product is then the sum of two linear maps of bytes: one whose
 * result stays in its half, and one whose result crosses to the other. A map is linear in the factor too, so the maps of the
 * factor's two bytes are added. Each takes 64 bytes: two tables to look up the nibbles in, or matrices of bits for GFNI. */
enum { STAYING, CROSSING };
static uint8_t byte_maps[2][256][2][64] __attribute__((aligned(64)));

/* What this byte, in the low or high half, adds to the product. */
static inline uint8_t mapped_byte(uint16_t factor, int way, int half, int byte) {
    return (uint8_t)(field_product(factor, byte << 8 * half) >> 8 * (half ^ way));
}

static uint8_t map_entry(uint16_t factor, int way, int at) {
    int half = at / 16 % 2, row = 0;
    if (vector_bits < 512) return mapped_byte(factor, way, half, at % 16 << 4 * (at / 32));
    /* A matrix is eight rows, of which the last says what goes into the lowest bit. */
    for (int bit = 0; bit < 8; bit++) row |= (mapped_byte(factor, way, half, 1 << bit) >> (7 - at % 8) & 1) << bit;
    return row;
}

/* Only factors of one bit are worked out. The maps of the others are sums of earlier ones. */
static void tabulate_maps(uint8_t maps[256][2][64], int shift) {
    for (int byte = 1; byte < 256; byte++)
        for (int way = STAYING, rest = byte & (byte - 1); way <= CROSSING; way++)
            for (int at = 0; at < 64; at++)
                maps[byte][way][at] = rest ? maps[rest][way][at] ^ maps[byte - rest][way][at] : map_entry(byte << shift, way, at);
}

#define VT_UP_TO_512
#define VT_ROUTINES "vtstream/group/field_vector.h"
#include "vtstream/native/each_width.h"

static void tabulate_field(void) {
    for (uint32_t power = 0, element = 1; power < FIELD_ORDER; power++) {
        field_exp[power] = field_exp[power + FIELD_ORDER] = (uint16_t)element;
        field_log[element] = (uint16_t)power;
        element = element << 1 ^ (element >> 15) * 0x1002D;
    }
    if (vector_bits) tabulate_maps(byte_maps[0], 0), tabulate_maps(byte_maps[1], 8);
}

#define combine(...) VT_CHOOSE_UP_TO_512(combine, __VA_ARGS__)
#define add_rows(...) VT_CHOOSE(add_rows, __VA_ARGS__)
#define to_working_order(rows, size) VT_CHOOSE(reorder, rows, size, 0)
#define from_working_order(rows, size) VT_CHOOSE(reorder, rows, size, 1)
