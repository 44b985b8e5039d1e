/* What the states on the two sides of a shock say of it, and how much of its heat goes to cosmic rays. */
#ifndef AMARNA_SHOCK_JUMP_H
#define AMARNA_SHOCK_JUMP_H

#include "settings/keys_shock.h"

/* The cosmic rays are those that the gas feels; their stiffness is dP/dln(rho). */
struct side {
    double density, velocity[3], field[3], thermal;
    double cr_energy, cr_pressure, cr_stiffness;
};

struct jump {
    double speed, mach; /* into the gas ahead, and over its speed of sound with the cosmic rays but without the field */
    double flux;        /* of dissipated energy */
    double converted;   /* the share of that which is in cosmic rays already */
    double cosine;      /* of the angle between the field ahead and the normal; 1 without a field */
};

/* `normal` points ahead. Returns false if the two states are not those of a shock. */
bool jump_measure(const struct side *ahead, const struct side *behind, const double normal[3], double gamma,
                  struct jump *jump);

/* The share of the flux that is injected. `km_s` is the code's unit of speed in km/s. */
double jump_efficiency(const struct shock_params *params, const struct jump *jump, double km_s);

/* The flux once that share has become cosmic rays. They are softer than the gas, which shrinks, and is worked on. */
double jump_final_flux(const struct jump *jump, double efficiency, double gamma);

#endif
