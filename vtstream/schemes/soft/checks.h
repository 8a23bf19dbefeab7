/* The parity checks of a soft frame, as the decoder sweeps them. */
#pragma once
#include <stdint.h>

enum {
    GROUP = 8, /* checks that are updated together */
    MOST_DEGREE = 512,
};

/* Checks come in groups of equal degree. The edges of a group lie side by side, GROUP at a time. */
typedef struct {
    int groups;
    int filler; /* a bit that is surely zero, which pads the checks that have fewer edges than their group */
    const uint16_t *degrees;
    const uint16_t *bits; /* the bit at each edge */
} Checks;
