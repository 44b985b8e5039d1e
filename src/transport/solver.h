/* The transport's own memory and plans, which the files of this room share. */
#ifndef AMARNA_TRANSPORT_SOLVER_H
#define AMARNA_TRANSPORT_SOLVER_H

#include "amr/reflux.h"
#include "run/simulation.h"
#include "transport/feed.h"
#include "transport/kappa.h"
#include "transport/seams.h"

/* The sub-cycles that the next finer level has taken since a waiting level's last one. */
struct debt {
    int count;
    double time;
    struct reflux_sums fluxes;
    double done; /* of the level's step, before those */
};

struct transport_bin {
    double kappa, largest_omega;
    struct omega omega;
    struct debt debts[MAX_LEVEL + 1];
};

/* The step that a waiting level is in, or the part of one that the leading levels are in, and what was seen then. */
struct stint {
    double time, length;
    const struct field *sources; /* what momentum space adds meanwhile, in a field like the gas; or NULL */
    bool field_vanishes;         /* anywhere */
    double ion_wave;             /* see ionised_fastest_wave() */
    struct kappa_seen kappas[SPECTRAL_MAX_BINS];
};

/* The notices that a run has given, so that each is given once. */
struct transport_notices {
    bool flow, field, diffusion[SPECTRAL_MAX_BINS], held_back[3][2];
};

/* The bins are swept one at a time, so most of this memory does not grow with their number. */
struct transport {
    struct cr *cr; /* NULL if nothing diffuses or streams */
    struct transport_bin *bins;
    int nbins;

    /* Of the coarse step under way. The leading levels share the stint of the first of them. */
    int coarsest, lead;
    int steps;    /* that the leading levels have ended */
    double shift; /* of the gas since their geometry was found, in cells */
    struct stint stints[MAX_LEVEL + 1];
    double wall_dx, typical_alfven, sound_crossing; /* see light/light.h */
    struct turnover *turnovers;                     /* see transport/survey.h */

    struct field geometry;
    struct field ahead, next_ahead; /* of one bin; see cr/cr.h */
    struct field losses;            /* by streaming, of every bin; it has no variables without them */
    struct field per_kappa;         /* 1 / kappa of every bin, if that varies */
    struct field for_fermi;         /* the part of it that counts for Fermi II, with that and self-confinement */
    struct confine *confine;        /* NULL without self-confinement */

    /* What stays fixed during a sweep, with its halo. The numbers say where each variable is, or are -1. */
    struct field coefficients;
    int stream_speed_at, per_kappa_at;

    struct halo *halo;
    struct reflux *reflux;
    struct restriction *border;
    struct seams *seams;
    struct tile tile, gas_tiles[2]; /* the latter for one block, and for joined ones */
    struct array scratch;           /* for momentum space */
    struct feed feed;
    struct transport_notices notices;
};

/* A view of one bin's fluxes. */
static inline struct field transport_fluxes(const struct simulation *sim, int bin)
{
    struct field flux = sim->cr_flux;
    flux.nfaces = sim->settings->moments_per_bin;
    for (int part = 1; part < field_parts(&flux); part++)
        flux.offset[part] += bin * flux.nfaces * flux.layout[part].var;
    return flux;
}

/* The moments of one bin, in a block of a field with the variables of the gas. */
static inline struct array transport_moments(const struct settings *settings, const struct field *gas, int block,
                                             int bin)
{
    return array_from(field_cells(gas, block), settings->model.moments + bin * settings->moments_per_bin);
}

#endif
