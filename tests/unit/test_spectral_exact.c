/* Exact solutions, by brute force and with none of the room's own tables or formulas. */
#include "test_spectral.h"

#include <stdlib.h>

enum { SLICES = 2000 };

double exact_energy(double p, double mass)
{
    return p * p / (hypot(p, mass) + mass);
}

static double loss(struct losses losses, double p, double mass)
{
    const double hadronic = p > 0.78 ? losses.hadronic * exact_energy(p, mass) * hypot(p, mass) / p : 0;
    return losses.coulomb * (1 + 1 / (p * p)) + hadronic + losses.radiative * p * p;
}

static double slice_momentum(struct spectral_bin bin, double i)
{
    return bin.p_low * pow(bin.p_high / bin.p_low, i / SLICES);
}

double exact_integral(struct spectral_bin bin, double q, int t_power, double p_power, int v_power)
{
    double sum = 0;
    for (int i = 0; i <= SLICES; i++) {
        const double p = slice_momentum(bin, i), simpson = i == 0 || i == SLICES ? 1 : 2 + 2 * (i % 2);
        sum += simpson * pow(p, 3 - q + p_power) * pow(exact_energy(p, bin.mass), t_power) *
               pow(p / hypot(p, bin.mass), v_power);
    }
    return sum * log(bin.p_high / bin.p_low) / (3 * SLICES);
}

static double energy_in_bins(const struct spectral_grid *grid, double q)
{
    double sum = 0;
    for (int b = 0; b < spectral_bins(grid); b++)
        sum += exact_integral(spectral_bin(grid, b), q, 1, 0, 0);
    return sum;
}

void exact_cooling(const struct spectral_grid *grid, struct losses losses, double q, bool open, double time,
                   double *energies)
{
    /* The time to cool to the lowest edge from each of many momenta. */
    enum { POINTS = 200000 };
    const struct spectral_bin first = spectral_bin(grid, 0), last = spectral_bin(grid, spectral_bins(grid) - 1);
    const double step = (log(last.p_high / first.p_low) + (open ? 5 : 0)) / POINTS;
    double *age = calloc(POINTS + 1, sizeof(double));
    for (int k = 0; k < POINTS; k++) {
        const double p = first.p_low * exp((k + 0.5) * step);
        age[k + 1] = age[k] + step * p / loss(losses, p, first.mass);
    }

    const double norm = energy_in_bins(grid, q);
    int origin = 0;
    for (int b = 0; b < spectral_bins(grid); b++) {
        const struct spectral_bin bin = spectral_bin(grid, b);
        energies[b] = 0;
        for (int i = 0; i < SLICES; i++) {
            const double p = slice_momentum(bin, i + 0.5), x = log(p / first.p_low) / step;
            const double start = time + age[(int)x] + (x - (int)x) * (age[(int)x + 1] - age[(int)x]);
            while (origin < POINTS && age[origin + 1] < start)
                origin++;
            if (origin == POINTS)
                break;
            const double p0 =
                first.p_low * exp(step * (origin + (start - age[origin]) / (age[origin + 1] - age[origin])));
            /* The flux of particles down the momentum axis is carried along each path. */
            const double density = pow(p0, 2 - q) * loss(losses, p0, bin.mass) / loss(losses, p, bin.mass);
            energies[b] += density * p * exact_energy(p, bin.mass) * log(bin.p_high / bin.p_low) / SLICES / norm;
        }
    }
    free(age);
}

void exact_balance(const struct spectral_grid *grid, struct losses losses, double q, double *energies)
{
    const double norm = energy_in_bins(grid, q);
    for (int b = 0; b < spectral_bins(grid); b++) {
        const struct spectral_bin bin = spectral_bin(grid, b);
        energies[b] = 0;
        for (int i = 0; i < SLICES; i++) {
            const double p = slice_momentum(bin, i + 0.5),
                         density = pow(p, 3 - q) / (q - 3) / loss(losses, p, bin.mass);
            energies[b] += density * p * exact_energy(p, bin.mass) * log(bin.p_high / bin.p_low) / SLICES / norm;
        }
    }
}
