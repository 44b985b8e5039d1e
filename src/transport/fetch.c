#include "transport/fetch.h"

#include "cr/geometry.h"

/* So many blocks back along the curve, all is still in the cache. */
enum { RECENT = 16 };

static int add_run(struct prefetch_run *runs, int count, const double *start, ptrdiff_t length)
{
    if (!start)
        return count;
    prefetch_pages(start, length);
    runs[count] = (struct prefetch_run){start, length};
    return count + 1;
}

/* A block reads every line of those beside it along x, a layer of those along y and z, and hardly any others. */
static int add_ghosts(const struct halo *halo, const struct field *ahead, int block, int next,
                      struct prefetch_run *runs, int count)
{
    const ptrdiff_t length = ahead->ncells * ahead->layout[0].var;
    const int *now = halo->nearby[block].blocks + SELF, *then = halo->nearby[next].blocks;
    for (int direction = 0; direction < DIRECTIONS; direction++) {
        const int from = then[direction];
        if ((from <= block && from > block - RECENT) || from == now[-1] || from == now[1] ||
            (from == next && direction != SELF))
            continue;
        if (abs(direction - SELF) <= 1)
            count = add_run(runs, count, field_cells(ahead, from).data, length);
        else if (abs(direction - SELF) == 3 || abs(direction - SELF) == 9)
            prefetch_pages(field_cells(ahead, from).data, length);
    }
    return count;
}

struct prefetch fetch_for_block(const struct halo *halo, const struct field *ahead, int block, int moments,
                                const struct cr_block *view, struct prefetch_run runs[FETCH_MOST_RUNS])
{
    if (!halo->nearby || ahead->block_size > 8)
        return (struct prefetch){0};
    int count = 0;
    for (int m = 0; m < moments; m++)
        for (int a = 0; a < 3; a++) {
            count = add_run(runs, count, array_var(view->flux[a], m), view->flux[a].var);
            if (m == 0)
                count = add_run(runs, count, view->geometry[a].data, CR_ALFVEN_SPEED * view->geometry[a].var / 2);
        }
    count = add_run(runs, count, view->moments.data, moments * view->moments.var);
    count = add_run(runs, count, view->sources.data, moments * view->sources.var);
    count = add_run(runs, count, view->next_ahead.data, ahead->ncells * view->next_ahead.var);
    const struct group next = halo_next_group(halo, mesh_node(halo->mesh, block)->level, block + 1);
    if (next.count)
        count = add_ghosts(halo, ahead, block, next.first, runs, count);
    return (struct prefetch){.next = runs, .last = runs + count};
}
