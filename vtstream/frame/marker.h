/* Finding how a marker begins: its first six symbols, or twelve where those are bits and six are too common. */
#pragma once
#include "vtstream/native/vectors.h"

/* The first place from `place` on, or `stop`. All that is compared must be readable at every place before it. */
static inline ptrdiff_t find_start_plain(
    const uint8_t *symbols, ptrdiff_t place, ptrdiff_t stop, const uint8_t *marker, int length
) {
    while (place < stop && (length < 12 ? memcmp(symbols + place, marker, 6) : memcmp(symbols + place, marker, 12))) place++;
    return place;
}

#define VT_ROUTINES "vtstream/frame/marker_vector.h"
#include "vtstream/native/each_width.h"

#define find_start(...) VT_CHOOSE(find_start, __VA_ARGS__)
