/* Symbols <-> characters. */
#pragma once
#include "vtstream/native/cpu.h"

enum { SKIPPED = 255, MAX_LETTERS = 128 };

typedef struct {
    uint8_t letters[MAX_LETTERS]; /* by symbol; 0x80 beyond the alphabet */
    uint8_t symbols[256];         /* by character, or SKIPPED */
    uint8_t low[16], high[16];    /* a letter's symbol is the sum of these, for its two nibbles */
    int parts; /* look-ups of 16 that a vector routine needs: 1 or 3, or 0 if the nibbles do not tell the symbol */
} Letters;

static inline void spell_plain(const Letters *table, const uint8_t *symbols, size_t count, uint8_t *text) {
    for (size_t i = 0; i < count; i++) text[i] = symbols[i] < MAX_LETTERS ? table->letters[symbols[i]] : 0x80;
}

/* Returns the number of symbols. */
static inline size_t parse_plain(const Letters *table, const uint8_t *text, size_t length, uint8_t *symbols) {
    size_t count = 0;
    for (size_t i = 0; i < length; i++) {
        uint8_t symbol = table->symbols[text[i]];
        symbols[count] = symbol;
        count += symbol != SKIPPED;
    }
    return count;
}

#ifdef VT_X86
VT_INLINE __m256i spell_block(const __m256i *letters, int parts, __m256i symbols) {
    __m256i text = _mm256_shuffle_epi8(letters[0], symbols);
    for (int part = 1; part < parts; part++)
        text = _mm256_blendv_epi8(text, _mm256_shuffle_epi8(letters[part], symbols),
                                  _mm256_cmpgt_epi8(symbols, _mm256_set1_epi8(16 * part - 1)));
    return text;
}

VT_INLINE void spell_as(const Letters *table, int parts, const uint8_t *symbols, size_t count, uint8_t *text) {
    __m256i letters[3] = {VT_TABLE(table->letters), VT_TABLE(table->letters + 16), VT_TABLE(table->letters + 32)};
    size_t done = 0;
    for (; done + 32 <= count; done += 32) VT_STORE(text + done, spell_block(letters, parts, VT_LOAD(symbols + done)));
    spell_plain(table, symbols + done, count - done, text + done);
}

/* Guess each symbol from its nibbles and spell it again. Whatever differs goes through the table. */
VT_INLINE size_t parse_as(const Letters *table, int parts, const uint8_t *text, size_t length, uint8_t *symbols) {
    __m256i letters[3] = {VT_TABLE(table->letters), VT_TABLE(table->letters + 16), VT_TABLE(table->letters + 32)};
    __m256i low = VT_TABLE(table->low), high = VT_TABLE(table->high), nibble = _mm256_set1_epi8(15);
    size_t done = 0, count = 0;
    while (done + 32 <= length) {
        __m256i block = VT_LOAD(text + done);
        __m256i upper = _mm256_andnot_si256(_mm256_srli_epi16(block & _mm256_set1_epi8(0x40), 1), block);
        __m256i guess = _mm256_shuffle_epi8(low, upper & nibble);
        if (parts > 1)
            guess = _mm256_add_epi8(guess, _mm256_shuffle_epi8(high, _mm256_srli_epi16(upper, 4) & nibble));
        VT_STORE(symbols + count, guess);
        __m256i same = _mm256_cmpeq_epi8(spell_block(letters, parts, guess), upper);
        uint32_t wrong = ~_mm256_movemask_epi8(_mm256_andnot_si256(block, same));
        if (__builtin_expect(!wrong, 1)) {
            done += 32, count += 32;
            continue;
        }
        size_t right = __builtin_ctz(wrong), slow = __builtin_popcount(wrong) > 2 ? 32 - right : 1;
        count += right + parse_plain(table, text + done + right, slow, symbols + count + right);
        done += right + slow;
    }
    return count + parse_plain(table, text + done, length - done, symbols + count);
}

VT_AVX2 void spell_avx2(const Letters *table, const uint8_t *symbols, size_t count, uint8_t *text) {
    if (!table->parts) return spell_plain(table, symbols, count, text);
    table->parts == 1 ? spell_as(table, 1, symbols, count, text) : spell_as(table, 3, symbols, count, text);
}

VT_AVX2 size_t parse_avx2(const Letters *table, const uint8_t *text, size_t length, uint8_t *symbols) {
    if (!table->parts) return parse_plain(table, text, length, symbols);
    return table->parts == 1 ? parse_as(table, 1, text, length, symbols) : parse_as(table, 3, text, length, symbols);
}
#endif

#define spell(...) VT_CHOOSE(spell, __VA_ARGS__)
#define parse(...) VT_CHOOSE(parse, __VA_ARGS__)
