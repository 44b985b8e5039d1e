/* Snapshots: every block of the mesh in cgs, in the FLASH layout that yt reads. See doc/files.md. */
#ifndef AMARNA_IO_SNAPSHOT_H
#define AMARNA_IO_SNAPSHOT_H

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
    bool post_mortem; /* of a run that has failed: only then may a value be NaN or infinite */
};

/* Collective. Writes `path`, which ends in .h5, and the .xmf beside it. Each appears whole or not at all; any failure
 * ends the run with STATUS_FAILED. */
void snapshot_write(const char *path, const struct snapshot *snapshot);

/* Collective. Writes the yt.toml from which yt, when started in `folder`, takes the units of the fields that it does
 * not know. A yt.toml that Amarna did not write is left alone. */
void snapshot_write_yt_config(const char *folder, const struct snapshot_field *fields, int nfields);

#endif
