/* Finding the first six symbols of a marker. */
#pragma once
#include "vtstream/native/vectors.h"

/* The first place from `place` on, or `stop`. Six symbols must be readable at every place before it. */
static inline ptrdiff_t find_six_plain(const uint8_t *symbols, ptrdiff_t place, ptrdiff_t stop, const uint8_t *six) {
    while (place < stop && memcmp(symbols + place, six, 6)) place++;
    return place;
}

#define VT_ROUTINES "vtstream/frame/marker_vector.h"
#include "vtstream/native/each_width.h"

#define find_six(...) VT_CHOOSE(find_six, __VA_ARGS__)
