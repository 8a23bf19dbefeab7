/* Whitening. A frame's key picks a place in a fixed random pad, and is XORed onto every word of it. */
#pragma once
#include "vtstream/native/vectors.h"

enum { PAD_PLACES = 1024, PAD_WORDS = PAD_PLACES + 4096 / 8 + 8 };
static uint8_t whitening_pad[8 * PAD_WORDS];

static void tabulate_pad(void) {
    for (uint64_t i = 0; i < PAD_WORDS; i++) store_little(whitening_pad + 8 * i, splitmix((i + 1) * SPLITMIX_STEP));
}

static inline const uint8_t *pad_for(uint64_t key) { return whitening_pad + 8 * (key % PAD_PLACES); }

/* Both buffers must have room for `length` rounded up to 32 bytes. */
static inline void whiten_plain(uint64_t key, const uint8_t *from, uint8_t *to, int length) {
    const uint8_t *pad = pad_for(key);
    for (int i = 0; i < length; i += 8) store_little(to + i, load_little(from + i) ^ load_little(pad + i) ^ key);
}

#define VT_ROUTINES "vtstream/frame/whiten_vector.h"
#include "vtstream/native/each_width.h"

#define whiten(...) VT_CHOOSE(whiten, __VA_ARGS__)
