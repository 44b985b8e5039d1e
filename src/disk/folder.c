#include "disk/folder.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "disk/disk.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* How the files of one kind are named. */
struct pattern {
    const char *prefix, *suffix;
};

static const struct pattern patterns[] = {
    [SERIES_SNAPSHOTS] = {"output_", ".h5"},
    [SERIES_CHECKPOINTS] = {"checkpoint_", ".h5"},
};

static char *numbered_name(struct pattern pattern, int number)
{
    return memory_printf("%s%05d%s", pattern.prefix, number, pattern.suffix);
}

char *folder_path(const char *folder, enum series series, int number)
{
    char *name = numbered_name(patterns[series], number), *path = memory_printf("%s/%s", folder, name);
    free(name);
    return path;
}

/* 0 unless the name is exactly what numbered_name() gives: output_7.h5 and output_00007.h5.old are the user's. */
static int number_in(const char *name, struct pattern pattern)
{
    if (strncmp(name, pattern.prefix, strlen(pattern.prefix)) != 0)
        return 0;
    long number = strtol(name + strlen(pattern.prefix), NULL, 10);
    if (number < 1 || number > 999999999)
        return 0;
    char *ours = numbered_name(pattern, (int)number);
    bool same = strcmp(name, ours) == 0;
    free(ours);
    return same ? (int)number : 0;
}

static int compare_numbers(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

static int *find_numbers(const char *folder, struct pattern pattern, int *count)
{
    size_t capacity = 0;
    int *numbers = memory_reserve(NULL, &capacity, 1, sizeof *numbers);
    *count = 0;
    DIR *listing = opendir(folder);
    if (!listing && (errno == ENOENT || errno == ENOTDIR))
        return numbers;
    if (!listing)
        fail("cannot read the output folder %s: %s", folder, strerror(errno));
    for (const struct dirent *entry; (entry = readdir(listing));) {
        int number = number_in(entry->d_name, pattern);
        if (number) {
            RESERVE(numbers, capacity, *count + 1);
            numbers[(*count)++] = number;
        }
    }
    closedir(listing);
    qsort(numbers, (size_t)*count, sizeof *numbers, compare_numbers);
    return numbers;
}

int *folder_list(const char *folder, enum series series, int *count)
{
    int *numbers = parallel_rank() == 0 ? find_numbers(folder, patterns[series], count) : NULL;
    parallel_broadcast(count, sizeof *count, 0);
    if (!numbers)
        numbers = NEW(int, *count);
    parallel_broadcast(numbers, (size_t)*count * sizeof *numbers, 0);
    return numbers;
}

static bool holds_file(const char *folder, const char *name)
{
    char *path = memory_printf("%s/%s", folder, name);
    const bool found = access(path, F_OK) == 0;
    free(path);
    return found;
}

bool folder_has_outputs(const char *folder)
{
    int snapshots = 0, checkpoints = 0;
    free(folder_list(folder, SERIES_SNAPSHOTS, &snapshots));
    free(folder_list(folder, SERIES_CHECKPOINTS, &checkpoints));
    bool history = parallel_rank() == 0 && holds_file(folder, HISTORY_NAME);
    parallel_broadcast(&history, sizeof history, 0);
    return snapshots || checkpoints || history;
}

/* The first row is that of the initial state. */
static bool history_has_steps(const char *folder)
{
    char *path = memory_printf("%s/" HISTORY_NAME, folder), *line = NULL;
    size_t capacity = 0;
    FILE *stream = fopen(path, "r");
    bool found = !stream && errno != ENOENT && errno != ENOTDIR; /* it may have */
    while (stream && !found && getline(&line, &capacity, stream) > 0)
        found = strtod(line, NULL) > 0;
    if (stream)
        fclose(stream);
    free(line);
    free(path);
    return found;
}

bool folder_has_results(const char *folder, bool writes_checkpoints)
{
    int snapshots = 0, checkpoints = 0, *numbers = folder_list(folder, SERIES_SNAPSHOTS, &snapshots);
    free(folder_list(folder, SERIES_CHECKPOINTS, &checkpoints));
    bool found = checkpoints > 0 || (snapshots > 0 && numbers[snapshots - 1] > 1);
    free(numbers);
    if (parallel_rank() == 0 && (writes_checkpoints || snapshots > 0 || holds_file(folder, TIMING_NAME)))
        found = found || history_has_steps(folder);
    parallel_broadcast(&found, sizeof found, 0);
    return found;
}

static void remove_file(const char *folder, const char *name)
{
    char *path = memory_printf("%s/%s", folder, name);
    if (unlink(path) != 0 && errno != ENOENT && errno != ENOTDIR)
        fail("cannot remove %s: %s", path, strerror(errno));
    free(path);
}

static void remove_numbered(const char *folder, struct pattern pattern, int number)
{
    char *name = numbered_name(pattern, number);
    remove_file(folder, name);
    free(name);
}

static void remove_temporaries(const char *folder)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (disk_is_temporary(entry->d_name))
            remove_file(folder, entry->d_name);
    closedir(listing);
}

/* Returns 0 or an errno. */
static int try_writing(const char *folder)
{
    char *path = memory_printf("%s/trial", folder), *temporary = disk_temporary(path);
    int descriptor = open(temporary, O_WRONLY | O_CREAT, 0666), error = descriptor < 0 ? errno : 0;
    if (descriptor >= 0) {
        close(descriptor);
        unlink(temporary);
    }
    free(temporary);
    free(path);
    return error;
}

void folder_prepare(const char *folder)
{
    char *message = NULL;
    if (parallel_rank() == 0) {
        int error = disk_create_folder(folder);
        if (!error) {
            remove_temporaries(folder);
            error = try_writing(folder);
        }
        if (error)
            message = memory_printf("cannot write in the output folder %s: %s", folder, strerror(error));
    }
    fail_if_any(STATUS_FAILED, message);
    free(message);
}

/* Newest first, so that a kill in the middle leaves a series without gaps. */
static void remove_above(const char *folder, struct pattern pattern, int number)
{
    int count = 0, *numbers = find_numbers(folder, pattern, &count);
    for (int i = count - 1; i >= 0 && numbers[i] > number; i--)
        remove_numbered(folder, pattern, numbers[i]);
    free(numbers);
}

void folder_remove_after(const char *folder, enum series series, int number)
{
    if (parallel_rank() != 0)
        return;
    static const char *const suffixes[] = {XDMF_SUFFIX, VTK_SUFFIX, FLASH_SUFFIX, ".h5"};
    if (series == SERIES_CHECKPOINTS)
        remove_above(folder, patterns[series], number);
    for (size_t n = 0; series == SERIES_SNAPSHOTS && n < COUNT_OF(suffixes); n++) {
        char *post_mortem = memory_printf(POST_MORTEM_STEM "%s", suffixes[n]);
        remove_file(folder, post_mortem);
        free(post_mortem);
        remove_above(folder, (struct pattern){patterns[series].prefix, suffixes[n]}, number);
    }
}

void folder_remove_outputs(const char *folder)
{
    /* Checkpoints first: none may outlive the outputs that lead up to it. */
    folder_remove_after(folder, SERIES_CHECKPOINTS, 0);
    folder_remove_after(folder, SERIES_SNAPSHOTS, 0);
    if (parallel_rank() == 0) {
        remove_file(folder, HISTORY_NAME);
        remove_file(folder, TIMING_NAME);
    }
}

void folder_keep_checkpoints(const char *folder, int kept)
{
    if (parallel_rank() != 0 || kept == 0)
        return;
    int count = 0, *numbers = find_numbers(folder, patterns[SERIES_CHECKPOINTS], &count);
    for (int i = 0; i < count - kept; i++)
        remove_numbered(folder, patterns[SERIES_CHECKPOINTS], numbers[i]);
    free(numbers);
}

void folder_write_text(const char *folder, const char *name, const char *text)
{
    if (parallel_rank() != 0)
        return;
    char *path = memory_printf("%s/%s", folder, name);
    FILE *stream = disk_begin_text(path);
    fputs(text, stream);
    disk_finish_text(stream, path);
    free(path);
}
