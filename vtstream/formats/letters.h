/* Symbols <-> characters. */
#pragma once
#include "vtstream/native/vectors.h"

enum { SKIPPED = 255, MAX_LETTERS = 128 };
enum { FETCH_AHEAD = 2048 }; /* Bytes. Long text is seldom in the cache, so the parser asks for it early. */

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

/* Whether the text is just what its symbols spell. If not, they are left unfinished. */
static inline int parse_exactly_plain(const Letters *table, const uint8_t *text, size_t length, uint8_t *symbols) {
    for (size_t i = 0; i < length; i++) {
        uint8_t symbol = symbols[i] = table->symbols[text[i]];
        if (symbol >= MAX_LETTERS || table->letters[symbol] != text[i]) return 0;
    }
    return 1;
}

#define VT_ROUTINES "vtstream/formats/letters_vector.h"
#include "vtstream/native/each_width.h"

#define spell(...) VT_CHOOSE(spell, __VA_ARGS__)
#define parse(...) VT_CHOOSE(parse, __VA_ARGS__)
#define parse_exactly(...) VT_CHOOSE(parse_exactly, __VA_ARGS__)
