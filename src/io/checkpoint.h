/* Checkpoints: the exact state of a run in code units, in one file whose bytes do not depend on the number of ranks.
 * See doc/files.md for the format. */
#ifndef AMARNA_IO_CHECKPOINT_H
#define AMARNA_IO_CHECKPOINT_H

#include "amr/field.h"
#include "io/named.h"

enum { CHECKPOINT_FORMAT = 1 };

struct named_field {
    const char *name;
    const struct field *value; /* only its leaves are stored */
};

/* The names, scalars and texts are the same on every rank. */
struct checkpoint_contents {
    const struct mesh *mesh;
    const struct named_field *fields;
    int nfields;
    const struct named_real *reals;
    int nreals;
    const struct named_integer *integers;
    int nintegers;
    const struct named_text *texts;
    int ntexts;
};

/* Collective. The file appears whole or not at all; any failure ends the run with STATUS_FAILED. */
void checkpoint_write(const char *path, const struct checkpoint_contents *contents);

/* A checkpoint that is being read. */
struct checkpoint;

struct checkpoint_fault {
    /* Truncated or corrupt, so that an older one should be tried. If false the file may be whole (no permission, a
     * later format), and a run that went on from an older one would replace it. */
    bool damaged;
    char reason[256]; /* without the file's name: "it has 4096 of its 81920 bytes" */
};

/* Collective. Verifies every byte of the file. Returns NULL and the same `fault` on every rank if it cannot be used. */
struct checkpoint *checkpoint_open(const char *path, struct checkpoint_fault *fault);

/* None of the rest communicates. */
void checkpoint_close(struct checkpoint *checkpoint);

/* These return false, and leave `value` alone, if the name is not there. */
bool checkpoint_real(const struct checkpoint *checkpoint, const char *name, double *value);
bool checkpoint_integer(const struct checkpoint *checkpoint, const char *name, int64_t *value);

/* Newly allocated, or NULL if the name is not there. */
char *checkpoint_text(const struct checkpoint *checkpoint, const char *name);

/* The domain of the run that wrote it, and the deepest level that has blocks. */
struct domain checkpoint_domain(const struct checkpoint *checkpoint);
int checkpoint_finest_level(const struct checkpoint *checkpoint);

/* A new tree with the checkpoint's leaves. The caller has made sure that `domain` has the checkpoint's ndim,
 * block_size, levelmin, boxes and periodic axes, and a levelmax of at least its finest level. */
struct tree *checkpoint_tree(const struct checkpoint *checkpoint, const struct domain *domain);

/* Whether there is a field of this name with as many cell variables, face variables and axes as `field`. */
bool checkpoint_has_field(const struct checkpoint *checkpoint, const char *name, const struct field *field);

/* Fills this rank's leaves of `field`, which has the blocks of a mesh made from checkpoint_tree(). Parents are left
 * alone. Ends the run with STATUS_FAILED unless checkpoint_has_field(). */
void checkpoint_read_field(const struct checkpoint *checkpoint, const char *name, const struct mesh *mesh,
                           struct field *field);

#endif
