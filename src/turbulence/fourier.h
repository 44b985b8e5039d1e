/* Inside the room: a periodic grid of vectors, and the sum of Fourier modes on it. */
#ifndef AMARNA_TURBULENCE_FOURIER_H
#define AMARNA_TURBULENCE_FOURIER_H

#include <stddef.h>

/* Two complex numbers, each as its real and imaginary part; or three components and a spare. */
struct quad {
    double part[4];
};

/* Replaces the coefficients c(k) by the sums of c(k) exp(2 pi i k.m / size) at the points m. x runs fastest, and each
 * size is a power of two. */
void fourier_sum(struct quad *grid, const int size[3]);

#endif
