#include "io/side_car.h"

#include "base/memory.h"
#include "disk/disk.h"
#include "disk/folder.h"

#include <string.h>

/* Newly allocated. */
static char *xml_escaped(const char *text)
{
    char *escaped = NEW(char, strlen("&#255;") * strlen(text) + 1), *end = escaped;
    for (; *text; text++)
        if (strchr("<>&\"'", *text))
            end += sprintf(end, "&#%d;", *text);
        else
            *end++ = *text;
    return escaped;
}

static void print_geometry(FILE *stream, const struct snapshot *snapshot, const struct node *node, const int cells[3])
{
    const struct domain *domain = &snapshot->mesh->tree->domain;
    fprintf(stream, "<Topology TopologyType=\"3DRectMesh\" Dimensions=\"%d %d %d\"/>\n", cells[2] + 1, cells[1] + 1,
            cells[0] + 1);
    fputs("<Geometry GeometryType=\"VXVYVZ\">\n", stream);
    for (int a = 0; a < 3; a++) {
        /* An unused axis is one root cell deep here, so that a plane looks like one. */
        double dx = domain_dx(domain, a < domain->ndim ? node->level : domain->levelmin) * snapshot->units.length;
        fprintf(stream, "<DataItem Dimensions=\"%d\" Precision=\"8\" Format=\"XML\">", cells[a] + 1);
        for (int i = 0; i <= cells[a]; i++)
            fprintf(stream, "%s%.14g", i ? " " : "", (node->at[a] * cells[a] + i) * dx);
        fputs("</DataItem>\n", stream);
    }
    fputs("</Geometry>\n", stream);
}

static void print_leaf(FILE *stream, const char *file, const struct snapshot *snapshot, const bool *single, int row)
{
    const struct tree *tree = snapshot->mesh->tree;
    const struct box cells = mesh_cells(snapshot->mesh);
    char size[48];
    snprintf(size, sizeof size, "%d %d %d", cells.hi[2], cells.hi[1], cells.hi[0]);

    fprintf(stream, "<Grid Name=\"%d\" GridType=\"Uniform\">\n", row);
    print_geometry(stream, snapshot, &tree->nodes[row], cells.hi);
    for (int f = 0; f < snapshot->nfields; f++) {
        const char *name = snapshot->fields[f].name;
        if (!snapshot->fields[f].in_side_car)
            continue;
        fprintf(stream, "<Attribute Name=\"%s\" Center=\"Cell\"><DataItem ItemType=\"HyperSlab\" Dimensions=\"%s\">",
                name, size);
        fprintf(stream,
                "<DataItem Dimensions=\"3 4\" NumberType=\"Int\" Format=\"XML\">%d 0 0 0 1 1 1 1 1 %s</DataItem>", row,
                size);
        fprintf(stream, "<DataItem Dimensions=\"%d %s\" Precision=\"%d\" Format=\"HDF\">%s:/%s</DataItem>", tree->count,
                size, single[f] ? 4 : 8, file, name);
        fputs("</DataItem></Attribute>\n", stream);
    }
    fputs("</Grid>\n", stream);
}

void side_car_write(const char *path, const struct snapshot *snapshot, const bool *single)
{
    const struct tree *tree = snapshot->mesh->tree;
    char *own_path = memory_printf("%.*s" XDMF_SUFFIX, (int)(strlen(path) - strlen(".h5")), path);
    char *file = xml_escaped(disk_name(path));
    FILE *stream = disk_begin_text(own_path);
    fputs("<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\">\n<Domain>\n", stream);
    fputs("<Grid Name=\"leaves\" GridType=\"Collection\" CollectionType=\"Spatial\">\n", stream);
    fprintf(stream, "<Time Value=\"%.17g\"/>\n", snapshot->time);
    for (int row = 0; row < tree->count && !ferror(stream); row++)
        if (node_is_leaf(&tree->nodes[row]))
            print_leaf(stream, file, snapshot, single, row);
    fputs("</Grid>\n</Domain>\n</Xdmf>\n", stream);
    disk_finish_text(stream, own_path);
    free(file);
    free(own_path);
}
