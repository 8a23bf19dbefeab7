/* One sweep of belief propagation over the parity checks.
 *
 * A check says that its bits add up to zero. So it tells each of them to lean as the product of the leans of
 * the others does. A bit's `totals` are the product of the odds from the channel and from all its checks.
 * What a check told a bit before (`told`) is divided out first, so that a check never hears its own echo.
 * Totals change as soon as a group of checks is done, which takes half as many sweeps as changing all at once.
 *
 * Returns how well the checks hold: the sum of the products of their leans, which is 1 for each that is sure. */

VT_ROUTINE float WIDE(sweep_checks)(const Checks *checks, float *totals, float *told) {
    float leans[MOST_DEGREE * GROUP], before[MOST_DEGREE * GROUP], holding[GROUP] = {0};
    const uint16_t *bits = checks->bits;
    for (int group = 0; group < checks->groups; group++) {
        ptrdiff_t degree = checks->degrees[group];
        for (ptrdiff_t part = 0; part < GROUP; part += LANES) {
            Floats product = EACH(1);
            for (ptrdiff_t edge = 0; edge < degree; edge++) {
                Floats total, old = AT(told + GROUP * edge + part);
                for (int lane = 0; lane < LANES; lane++) total[lane] = totals[bits[GROUP * edge + part + lane]];
                AT(before + GROUP * edge + part) = product;
                product *= AT(leans + GROUP * edge + part) = (total - old) / (total + old);
            }
            AT(holding + part) += product;
            product = EACH(MOST_LEAN);
            for (ptrdiff_t edge = degree - 1; edge >= 0; edge--) {
                Floats lean = product * AT(before + GROUP * edge + part), old = AT(told + GROUP * edge + part);
                Floats factor = (1 + lean) / ((1 - lean) * old);
                product *= AT(leans + GROUP * edge + part);
                AT(leans + GROUP * edge + part) = factor;
                AT(told + GROUP * edge + part) = factor * old;
            }
        }
        /* The leans have made way for the factors by which the totals change. */
        for (ptrdiff_t edge = 0; edge < GROUP * degree; edge += GROUP)
            for (ptrdiff_t lane = 0; lane < GROUP; lane++) totals[bits[edge + lane]] *= leans[edge + lane];
        totals[checks->filler] = SURE_ZERO;
        bits += GROUP * degree, told += GROUP * degree;
    }
    float sum = 0;
    for (int lane = 0; lane < GROUP; lane++) sum += holding[lane];
    return sum;
}
