/* Gauss-Legendre quadrature, for building tables at start-up. */
#ifndef AMARNA_BASE_GAUSS_H
#define AMARNA_BASE_GAUSS_H

#include "base/units.h"

struct gauss_node {
    double x, weight;
};

/* Node i, in rising order, of the rule with `count` nodes on the interval from `low` to `high`. */
static inline struct gauss_node gauss_node(int i, int count, double low, double high)
{
    /* Newton's method on the Legendre polynomial of degree `count`, from an estimate of its root. */
    double x = -cos(PI * (i + 0.75) / (count + 0.5)), derivative = 1;
    for (int iteration = 0; iteration < 6; iteration++) {
        double previous = 1, value = x;
        for (int k = 2; k <= count; k++) {
            const double next = ((2 * k - 1) * x * value - (k - 1) * previous) / k;
            previous = value;
            value = next;
        }
        derivative = count * (x * value - previous) / (x * x - 1);
        x -= value / derivative;
    }
    const double half = (high - low) / 2;
    return (struct gauss_node){low + half * (1 + x), 2 * half / ((1 - x * x) * derivative * derivative)};
}

#endif
