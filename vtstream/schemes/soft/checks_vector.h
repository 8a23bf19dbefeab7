/* One sweep of belief propagation over the parity checks.
 *
 * A check says that its bits add up to zero. So the bias that it sends to each of them is the product of
 * the others' biases. A bit's `totals` are the product of the odds from the channel and from all its checks.
 * What a check sent to a bit before (`sent`) is divided out first, so that a check never hears its own echo.
 * Totals change as soon as a group of checks is done, which takes half as many sweeps as changing all at once.
 *
 * Checks of more bits than `most_degree` are left out.
 *
 * Returns how well the checks hold: the sum of the products of their biases, which is 1 for each that is sure. */

VT_ROUTINE float WIDE(sweep_checks)(const Checks *checks, float *totals, float *sent, int most_degree) {
    float biases[MOST_DEGREE * GROUP], before[MOST_DEGREE * GROUP], holding[GROUP] = {0};
    const uint16_t *bits = checks->bits;
    ptrdiff_t degree;
    for (int group = 0; group < checks->groups; group++, bits += GROUP * degree, sent += GROUP * degree) {
        degree = checks->degrees[group];
        if (degree > most_degree) continue;
        for (ptrdiff_t part = 0; part < GROUP; part += LANES) {
            Floats product = EACH(1);
            for (ptrdiff_t edge = 0; edge < degree; edge++) {
                Floats total, old = AT(sent + GROUP * edge + part);
                for (int lane = 0; lane < LANES; lane++) total[lane] = totals[bits[GROUP * edge + part + lane]];
                AT(before + GROUP * edge + part) = product;
                product *= AT(biases + GROUP * edge + part) = (total - old) / (total + old);
            }
            AT(holding + part) += product;
            product = EACH(MOST_BIAS);
            for (ptrdiff_t edge = degree - 1; edge >= 0; edge--) {
                Floats bias = product * AT(before + GROUP * edge + part), old = AT(sent + GROUP * edge + part);
                Floats factor = (1 + bias) / ((1 - bias) * old);
                product *= AT(biases + GROUP * edge + part);
                AT(biases + GROUP * edge + part) = factor;
                AT(sent + GROUP * edge + part) = factor * old;
            }
        }
        /* The biases have made way for the factors by which the totals change. */
        for (ptrdiff_t edge = 0; edge < GROUP * degree; edge += GROUP)
            for (ptrdiff_t lane = 0; lane < GROUP; lane++) totals[bits[edge + lane]] *= biases[edge + lane];
        totals[checks->filler] = SURE_ZERO;
    }
    float sum = 0;
    for (int lane = 0; lane < GROUP; lane++) sum += holding[lane];
    return sum;
}
