/* Passes over a whole word: the two sums that define a VT code, and moving its free symbols.
 * Words have at most 65,537 symbols. */
#pragma once
#include "vtstream/native/vectors.h"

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

enum { BLOCK = 8, LONG_BLOCK = 64 };

/* How many of the BLOCK symbols after the first are at least the one before, all in one 64-bit word. */
static inline int ascents_in_block(const uint8_t *symbols) {
    uint64_t tops = 0x8080808080808080ULL, before = load_native(symbols), after = load_native(symbols + 1);
    uint64_t by_low_bits = (after | tops) - (before & ~tops);
    uint64_t ascents = ((after & ~before) | (~(after ^ before) & by_low_bits)) & tops;
    return (int)((ascents >> 7) * 0x0101010101010101ULL >> 56);
}

static inline int ascents_in_long_block_plain(const uint8_t *symbols) {
    int ascents = 0;
    for (int at = 0; at < LONG_BLOCK; at += BLOCK) ascents += ascents_in_block(symbols + at);
    return ascents;
}

enum { LONGEST_MOVE = 32 };

/* Up to so many free symbols in a row. Moves are listed in rising order. */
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

#define VT_ROUTINES "vtstream/vt/word_vector.h"
#include "vtstream/native/each_width.h"

#define word_sums(...) VT_CHOOSE(word_sums, __VA_ARGS__)
#define word_total(...) VT_CHOOSE(word_total, __VA_ARGS__)
#define ascents_in_long_block(...) VT_CHOOSE(ascents_in_long_block, __VA_ARGS__)
#define move_free(...) VT_CHOOSE(move_free, __VA_ARGS__)
