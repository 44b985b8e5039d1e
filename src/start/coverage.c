#include "start/coverage.h"

#include "base/parallel.h"
#include "run/state.h"
#include "settings/shapes.h"

/* What a region does in at least one cell. */
enum { REACHES = 1, SHOWS = 2 };

/* One list of regions, and the keys to name in messages about it. */
struct regions {
    const struct region_shapes *shapes;
    const char *group, *count_key, *centre_key, *length_key;
    bool matters[MAX_REGIONS];
};

static void mark_cell(const struct region_shapes *shapes, int ndim, const struct patch_cell *cell, uint32_t *marks)
{
    bool covered = false;
    for (int r = shapes->count - 1; r >= 0; r--)
        if (!(covered && marks[r]) && shapes_weight(shapes, r, ndim, cell) > 0) {
            marks[r] |= covered ? REACHES : REACHES | SHOWS;
            covered |= shapes->type[r] == REGION_SQUARE;
        }
}

static bool is_outside(const struct domain *domain, const struct region_shapes *shapes, int r)
{
    bool outside = false;
    for (int a = 0; a < domain->ndim; a++) {
        const double half = shapes->type[r] == REGION_SQUARE ? 0.5 * shapes->length[a][r] : 0;
        outside |= shapes->centre[a][r] + half <= 0 || shapes->centre[a][r] - half >= domain->boxes[a] * domain->boxlen;
    }
    return outside;
}

static void review_list(const struct simulation *sim, const struct regions *regions, bool is_whole_mesh)
{
    struct namelist *namelist = sim->settings->namelist;
    const struct domain *domain = &sim->settings->domain;
    const struct region_shapes *shapes = regions->shapes;
    if (shapes->count == 0)
        return;
    uint32_t marks[MAX_REGIONS] = {0};
    const struct box cells = mesh_cells(sim->mesh);
    FOR_LEAVES (sim->mesh, block)
        FOR_BOX (cells, i, j, k) {
            const struct patch_cell cell = state_place(domain, mesh_node(sim->mesh, block), i, j, k, 0);
            mark_cell(shapes, domain->ndim, &cell, marks);
        }
    parallel_or_each(marks, shapes->count);
    for (int r = 0; r < shapes->count; r++) {
        if (!regions->matters[r] || marks[r] & SHOWS)
            continue;
        if (marks[r])
            namelist_notice(namelist, regions->group, regions->count_key,
                            "region %d is wholly hidden by later ones, which replace it; list the background first, "
                            "and give the others a size with %s",
                            r + 1, regions->length_key);
        else if (is_outside(domain, shapes, r))
            namelist_notice(namelist, regions->group, regions->centre_key,
                            "region %d lies outside the box, where positions run from 0 to boxlen=%g", r + 1,
                            domain->boxlen);
        else if (is_whole_mesh)
            namelist_notice(namelist, regions->group, regions->length_key,
                            "region %d holds no cell's centre, and so has no effect; widen it, or refine there", r + 1);
    }
}

void coverage_review(const struct simulation *sim, bool is_whole_mesh)
{
    const struct settings *settings = sim->settings;
    struct regions gas = {&settings->init.shapes, "INIT", "nregion", "x_center", "length_x", {false}};
    struct regions cr = {&settings->cr.shapes, "CR", "cr_nregion", "cr_reg_x_center", "cr_reg_length_x", {false}};
    /* A patch may leave regions blank, and one for cosmic rays may be there only to inject them. */
    for (int r = 0; r < MAX_REGIONS; r++) {
        gas.matters[r] = settings->init.density[r] > 0 || settings->init.shapes.type[r] == REGION_POINT;
        cr.matters[r] = settings->cr.regions[0][r] > 0;
    }
    review_list(sim, &gas, is_whole_mesh);
    if (settings->cr.on)
        review_list(sim, &cr, is_whole_mesh);
}
