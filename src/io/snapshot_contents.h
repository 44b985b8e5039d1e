/* What the caller hands over for a snapshot. */
#ifndef AMARNA_IO_SNAPSHOT_CONTENTS_H
#define AMARNA_IO_SNAPSHOT_CONTENTS_H

#include "amr/mesh.h"
#include "base/units.h"
#include "io/named.h"

enum { SNAPSHOT_NAME_SIZE = 32 };

struct snapshot_field {
    char name[SNAPSHOT_NAME_SIZE]; /* letters, digits and underscores */
    const char *units;             /* as yt spells them: "erg/cm**3", "gauss", or "" for a pure number */
    bool in_side_car;              /* listed in the .xmf, which grows by 0.3 kB for each leaf and such field */
};

struct snapshot_bin {
    double p_low, p_high; /* GeV/c */
    double mass;          /* GeV/c^2 */
    int species;          /* from 0 */
};

/* All but `mesh` and `context` is the same on every rank. */
struct snapshot {
    const struct mesh *mesh;
    struct units units;
    double time; /* s */
    int64_t step;
    double gamma, mu;

    const struct named_text *provenance; /* "namelist", "overrides", "version", "build" */
    int nprovenance;
    const struct snapshot_bin *bins; /* none without a spectrum */
    int nbins;

    const struct snapshot_field *fields;
    int nfields;
    /* Gives the block_size^ndim values of one field on one of this rank's blocks, parents included, in cgs and with x
     * running fastest. It may be asked twice, and must not communicate. `values` has room for a vector to overrun. */
    void (*fill)(void *context, int field, int block, double *values);
    void *context;

    bool single;      /* single precision; a field that is out of its range stays double, with a notice */
    bool xdmf, views; /* the side-cars to write: the .xmf, and the small ones of views.h */
    bool post_mortem; /* of a run that has failed: only then may a value be NaN or infinite */
};

#endif
