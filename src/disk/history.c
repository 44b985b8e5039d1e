#include "disk/history.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "disk/disk.h"
#include "disk/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

enum { NUMBER_SIZE = 32 }; /* 17 digits with sign, point, exponent and comma */

struct history {
    char *path;
    int ncolumns;
    int64_t last_step;
    /* On the first rank only: */
    int descriptor;
    off_t size; /* of the header and the whole rows */
    char *row;
};

/* Quotes as RFC 4180 asks. A name that a spreadsheet would run as a formula gets an apostrophe before it. */
static char *append_name(char *to, const char *name)
{
    bool quoted = strpbrk(name, ",\"") != NULL;
    char first = name[strspn(name, " \t\r\n")];
    if (quoted)
        *to++ = '"';
    if (first && strchr("=+-@", first))
        *to++ = '\'';
    for (; *name; name++) {
        if (*name == '"')
            *to++ = '"';
        *to++ = (char)((unsigned char)*name < ' ' ? ' ' : *name);
    }
    if (quoted)
        *to++ = '"';
    return to;
}

static char *header_of(const char *const *names, int ncolumns)
{
    size_t size = 1;
    for (int i = 0; i < ncolumns; i++)
        size += 2 * strlen(names[i]) + 4;
    char *header = NEW(char, size), *end = header;
    for (int i = 0; i < ncolumns; i++) {
        end = append_name(end, names[i]);
        *end++ = i + 1 < ncolumns ? ',' : '\n';
    }
    return header;
}

static struct history *history_new(const char *folder, int ncolumns)
{
    struct history *history = NEW(struct history, 1);
    history->path = memory_printf("%s/" HISTORY_NAME, folder);
    history->ncolumns = ncolumns;
    history->last_step = -1;
    history->descriptor = -1;
    history->row = NEW(char, (size_t)ncolumns *NUMBER_SIZE);
    return history;
}

/* Opens the file for appending after its first history->size bytes; with none, starts it with the header. */
static void open_for_rows(struct history *history, const char *folder, const char *header)
{
    if (history->size == 0) {
        folder_write_text(folder, HISTORY_NAME, header);
        history->size = (off_t)strlen(header);
    }
    if (parallel_rank() != 0)
        return;
    history->descriptor = open(history->path, O_WRONLY | O_APPEND);
    if (history->descriptor < 0 || ftruncate(history->descriptor, history->size) != 0)
        disk_fail(history->path, NULL, strerror(errno));
}

struct history *history_create(const char *folder, const char *const *names, int ncolumns)
{
    struct history *history = history_new(folder, ncolumns);
    char *header = header_of(names, ncolumns);
    open_for_rows(history, folder, header);
    free(header);
    return history;
}

static bool is_whole_row(const char *line, int ncolumns)
{
    for (int i = 0; i < ncolumns; i++) {
        char *end = NULL;
        strtod(line, &end);
        if (end == line || *end != (i + 1 < ncolumns ? ',' : '\n'))
            return false;
        line = end + 1;
    }
    return true;
}

static char *describe_difference(const char *path, const char *found, const char *wanted)
{
    size_t start = 0;
    int column = 1;
    for (size_t i = 0; found[i] && found[i] == wanted[i]; i++)
        if (found[i] == ',') {
            start = i + 1;
            column++;
        }
    found += start;
    wanted += start;
    return memory_printf("%s has other columns than this run: from column %d on it has \"%.*s\" and the run has "
                         "\"%.*s\"; move the file aside, or resume with another --output-dir",
                         path, column, (int)strcspn(found, "\n"), found, (int)strcspn(wanted, "\n"), wanted);
}

/* Sets history->size and history->last_step to what stays of the file. Returns a message if the header differs. */
static char *find_resume_point(struct history *history, FILE *stream, const char *header, int64_t last_step)
{
    char *line = NULL, *message = NULL;
    size_t capacity = 0;
    if (getline(&line, &capacity, stream) > 0) {
        if (strcmp(line, header) != 0)
            message = describe_difference(history->path, line, header);
        history->size = ftello(stream);
    }
    while (!message && getline(&line, &capacity, stream) > 0) {
        double step = strtod(line, NULL);
        if (!is_whole_row(line, history->ncolumns) || !(step >= 0))
            continue;
        if (step > (double)last_step)
            break;
        history->size = ftello(stream);
        history->last_step = (int64_t)step;
    }
    if (ferror(stream))
        fail("cannot read %s: %s", history->path, strerror(errno));
    free(line);
    return message;
}

struct history *history_resume(const char *folder, const char *const *names, int ncolumns, int64_t last_step)
{
    struct history *history = history_new(folder, ncolumns);
    char *header = header_of(names, ncolumns), *message = NULL;
    if (parallel_rank() == 0) {
        FILE *stream = fopen(history->path, "r");
        if (!stream && errno != ENOENT)
            fail("cannot read %s: %s", history->path, strerror(errno));
        if (stream) {
            message = find_resume_point(history, stream, header, last_step);
            fclose(stream);
        }
    }
    fail_if_any(STATUS_BAD_INPUT, message);
    parallel_broadcast(&history->last_step, sizeof history->last_step, 0);
    parallel_broadcast(&history->size, sizeof history->size, 0);
    open_for_rows(history, folder, header);
    free(message);
    free(header);
    return history;
}

int64_t history_last_step(const struct history *history)
{
    return history->last_step;
}

void history_append(struct history *history, const double *values)
{
    history->last_step = (int64_t)values[0];
    if (parallel_rank() != 0)
        return;
    size_t length = 0;
    for (int i = 0; i < history->ncolumns; i++)
        length += (size_t)snprintf(history->row + length, NUMBER_SIZE, "%.17g%c", values[i],
                                   i + 1 < history->ncolumns ? ',' : '\n');
    if (!disk_write(history->descriptor, history->row, length)) {
        int error = errno;
        bool cut = ftruncate(history->descriptor, history->size) == 0;
        fail("cannot write %s: %s%s", history->path, strerror(error), cut ? "" : "; its last row may be cut short");
    }
    history->size += (off_t)length;
}

void history_sync(struct history *history)
{
    if (parallel_rank() == 0 && !disk_sync(history->descriptor))
        disk_fail(history->path, NULL, strerror(errno));
}

void history_close(struct history *history)
{
    if (!history)
        return;
    history_sync(history);
    if (parallel_rank() == 0)
        close(history->descriptor);
    free(history->row);
    free(history->path);
    free(history);
}
