#include "io/checkpoint.h"

#include "base/parallel.h"
#include "io/checkpoint_layout.h"
#include "io/writer.h"

/* The leaves of the whole tree have one row each, in node order. */
struct leaves {
    int total;
    int count;        /* on this rank... */
    int *block, *row; /* ...and where each of those is */
};

/* One part of a field on its way to the file. */
struct source {
    const struct field *field;
    int part;
    const int *block;
};

static struct leaves number_leaves(const struct mesh *mesh)
{
    struct leaves leaves = {.block = NEW(int, mesh->count), .row = NEW(int, mesh->count)};
    for (int n = 0; n < mesh->tree->count; n++) {
        if (!node_is_leaf(&mesh->tree->nodes[n]))
            continue;
        int block = mesh_block(mesh, n);
        if (block >= 0) {
            leaves.block[leaves.count] = block;
            leaves.row[leaves.count++] = leaves.total;
        }
        leaves.total++;
    }
    return leaves;
}

static void write_domain(struct writer *writer, const struct domain *domain)
{
    const struct shape one = {0};
    int boundary[3][2];
    for (int a = 0; a < 3; a++)
        for (int side = 0; side < 2; side++)
            boundary[a][side] = (int)domain->boundary[a][side];
    writer_group(writer, "domain");
    writer_attribute(writer, "domain", "ndim", H5T_NATIVE_INT, one, &domain->ndim);
    writer_attribute(writer, "domain", "block_size", H5T_NATIVE_INT, one, &domain->block_size);
    writer_attribute(writer, "domain", "levelmin", H5T_NATIVE_INT, one, &domain->levelmin);
    writer_attribute(writer, "domain", "levelmax", H5T_NATIVE_INT, one, &domain->levelmax);
    writer_attribute(writer, "domain", "boxes", H5T_NATIVE_INT, (struct shape){1, {3}}, domain->boxes);
    writer_attribute(writer, "domain", "boxlen", H5T_NATIVE_DOUBLE, one, &domain->boxlen);
    writer_attribute(writer, "domain", "boundary", H5T_NATIVE_INT, (struct shape){2, {3, 2}}, boundary);
}

static void write_leaves(struct writer *writer, const struct tree *tree, int nleaves)
{
    int *table = memory_new((size_t)nleaves, LEAF_COLUMNS * sizeof *table), *entry = table;
    for (const struct node *node = tree->nodes; node < tree->nodes + tree->count; node++)
        if (node_is_leaf(node)) {
            *entry++ = node->level;
            for (int a = 0; a < 3; a++)
                *entry++ = node->at[a];
        }
    writer_dataset(writer, "leaves", H5T_NATIVE_INT, (struct shape){2, {(hsize_t)nleaves, LEAF_COLUMNS}}, table);
    free(table);
}

static void write_scalars(struct writer *writer, const struct checkpoint_contents *contents)
{
    const struct shape one = {0};
    const int format = CHECKPOINT_FORMAT;
    writer_attribute(writer, "/", "format_version", H5T_NATIVE_INT, one, &format);
    writer_group(writer, "reals");
    for (int i = 0; i < contents->nreals; i++)
        writer_attribute(writer, "reals", contents->reals[i].name, H5T_NATIVE_DOUBLE, one, &contents->reals[i].value);
    writer_group(writer, "integers");
    for (int i = 0; i < contents->nintegers; i++)
        writer_attribute(writer, "integers", contents->integers[i].name, H5T_NATIVE_INT64, one,
                         &contents->integers[i].value);
}

static void lay_out_field(struct writer *writer, struct named_field field, int nleaves)
{
    char *group = memory_printf("fields/%s", field.name);
    writer_group(writer, group);
    free(group);
    for (int part = 0; part < field_parts(field.value); part++) {
        char *name = checkpoint_part_name(field.name, part);
        if (field_part_count(field.value, part))
            writer_dataset(writer, name, H5T_NATIVE_DOUBLE, checkpoint_part_shape(field.value, part, nleaves), NULL);
        free(name);
    }
}

static void fill_row(void *context, int leaf, void *row)
{
    const struct source *source = context;
    const struct box box = checkpoint_part_box(source->field, source->part);
    array_copy(array_over(row, box), field_part(source->field, source->block[leaf], source->part), box,
               field_part_count(source->field, source->part));
}

static void write_field(struct writer *writer, struct named_field field, const struct leaves *leaves)
{
    for (int part = 0; part < field_parts(field.value); part++) {
        struct source source = {field.value, part, leaves->block};
        char *name = checkpoint_part_name(field.name, part);
        if (field_part_count(field.value, part))
            writer_rows(writer, name, (struct rows){leaves->count, leaves->row, fill_row, &source});
        free(name);
    }
}

void checkpoint_write(const char *path, const struct checkpoint_contents *contents)
{
    const struct tree *tree = contents->mesh->tree;
    struct leaves leaves = number_leaves(contents->mesh);
    struct writer *writer = writer_begin(path, CHECKPOINT_FORMAT);
    if (parallel_rank() == 0) {
        write_scalars(writer, contents);
        writer_texts(writer, "texts", contents->texts, contents->ntexts);
        write_domain(writer, &tree->domain);
        write_leaves(writer, tree, leaves.total);
        writer_group(writer, "fields");
        for (int f = 0; f < contents->nfields; f++)
            lay_out_field(writer, contents->fields[f], leaves.total);
    }
    writer_share(writer);
    for (int f = 0; f < contents->nfields; f++)
        write_field(writer, contents->fields[f], &leaves);
    writer_finish(writer);
    free(leaves.row);
    free(leaves.block);
}
