/* The two steps of decoding a soft frame. Each is one source, compiled for every width of vector.
 *
 * All numbers are floats. Every sum is taken in one fixed order, and no product is fused with a sum, so the
 * results are the same to the bit on any processor. What is known of a bit is held as its *odds*, P(0) / P(1),
 * or as its *bias*, P(0) - P(1). Odds multiply where evidence adds up, and biases multiply along a parity check,
 * so no step needs a logarithm. */
#pragma once
#include "vtstream/native/vectors.h"
#include "vtstream/schemes/soft/checks.h"

enum {
    /* The drifts that are followed at once: 8, 16, 32 or 64. Each doubling takes about half as long again. */
    TIGHT_BAND = 8,
    WIDE_BAND = 64,
    SHORTEST_LEG = 4,
};

/* Rates per sent symbol. */
typedef struct {
    float insertions, deletions, substitutions;
} Rates;

/* Everything that the pass over the drift reads and writes. */
typedef struct {
    int steps, bits;     /* the symbols sent, and the bits of each */
    const float *biases;  /* for each bit that was sent, from all but the channel */
    const float *signs;  /* an interleaved row for each bit of a symbol: +1 where a 0 was received, -1 for a 1, and between
                          * those as far as it is in doubt. With two bits, a third row has each symbol as the indexes of a float's
                          * bytes in a table or, with likelihoods, the mean of the two signs' product. With likelihoods, the row
                          * after that has the chance that the symbol before is an extra one. */
    int has_likelihoods;
    int width;           /* of the band */
    int is_guided;       /* whether the band is laid along the `centres` of the pass before */
    int row, start;      /* the length of such a row, a multiple of 8, and where in it the first symbol is expected */
    int marker;          /* the symbols before the codeword, and also after it */
    Rates rates;
    float *forward;      /* room for a band for each step, and for the end of each leg */
    int *bases;          /* room for a number for each leg */
    float *centres;      /* for each leg, where in the row it most likely begins */
    float *sums;         /* room for four numbers for each bit */
    float *odds;         /* the result: for each bit, what the channel says, given all the other bits */
    Rates counts;        /* the expected numbers of edits */
    float doubt;         /* the variance of the drift, in the leg where it is greatest */
    int begin, end;      /* the likeliest places in the row of the codeword's ends */
} Trellis;

/* Where a number lies once `count` of them are interleaved for a band of this width. drift_vector.h says why. */
static inline size_t interleaved_place(size_t number, size_t count, size_t width) {
    return number % (width / 8) * (count / (width / 8)) + number / (width / 8);
}

#define MOST_ODDS 16384.0f    /* from the channel. Rounding errors are a thousand times less. */
#define MOST_BIAS 0.998f      /* from a check, which is odds of 1000; eleven of those still fit a float */
#define LEAST_SUM 1e-37f      /* its inverse is still a float */
#define SURE_ZERO 1e12f
#define LEAST_CHANCE 1e-12f   /* no drift is ever ruled out, so that a lost track can be found again */

#define VT_ROUTINES "vtstream/schemes/soft/soft_vector.h"
#include "vtstream/native/each_width.h"

/* The plain routines are the same source, with vectors that the compiler takes apart as it must. */
#define VT_BITS 0
#define VT_TARGET_0
#include "vtstream/schemes/soft/soft_vector.h"
#undef VT_BITS
#define follow_drift_plain follow_drift_0
#define sweep_checks_plain sweep_checks_0

#define follow_drift(...) VT_CHOOSE(follow_drift, __VA_ARGS__)
#define sweep_checks(...) VT_CHOOSE(sweep_checks, __VA_ARGS__)
