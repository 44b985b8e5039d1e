/* The values of the keys of &POISSON_PARAMS. The meaning of a member stands beside its key in keys_gravity.c. */
#ifndef AMARNA_SETTINGS_KEYS_GRAVITY_H
#define AMARNA_SETTINGS_KEYS_GRAVITY_H

#include "namelist/namelist.h"

enum gravity_type { GRAVITY_NONE, GRAVITY_UNIFORM, GRAVITY_POINT, GRAVITY_DISC };
enum { GRAVITY_VALUES = 10 };

/* A force or a density that is a given function of position. */
struct analytic {
    int type;
    double values[GRAVITY_VALUES];
};

struct gravity_params {
    struct analytic either; /* the older keys, which stand for one of the next two */
    struct analytic force, density;
    bool self;
    double constant, tolerance;
    int most_cycles;

    /* Worked out from the keys. */
    double newton;  /* G in code units */
    bool forced[3]; /* whether the analytic force, with a patch's, can have a component along each axis */
    bool settles;   /* whether cold gas pays for gravity's truncation error from its motion; see gravity/debt.h */
};

void keys_bind_gravity(struct namelist *namelist, struct gravity_params *gravity);

#endif
