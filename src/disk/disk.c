#include "disk/disk.h"

#include "base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define TEMPORARY_PREFIX ".amarna-"
#define TEMPORARY_SUFFIX ".tmp"

const char *disk_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *disk_folder(const char *path)
{
    int length = (int)(disk_name(path) - path);
    return length ? memory_printf("%.*s", length, path) : memory_printf(".");
}

char *disk_absolute(const char *path)
{
    char here[PATH_MAX];
    return path[0] != '/' && getcwd(here, sizeof here) ? memory_printf("%s/%s", here, path) : memory_printf("%s", path);
}

int disk_create_folder(const char *folder)
{
    if (!folder[0])
        return ENOENT;
    char *path = memory_printf("%s/", folder);
    int error = 0;
    for (char *slash = strchr(path + 1, '/'); slash && !error; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(path, F_OK) != 0 && mkdir(path, 0777) != 0 && errno != EEXIST)
            error = errno;
        *slash = '/';
    }
    free(path);
    return error;
}

/* With the process number, because Open MPI names a semaphore after the file, and a killed job leaves that behind. */
char *disk_temporary(const char *path)
{
    const char *name = disk_name(path);
    return memory_printf("%.*s" TEMPORARY_PREFIX "%ld-%s" TEMPORARY_SUFFIX, (int)(name - path), path, (long)getpid(),
                         name);
}

bool disk_is_temporary(const char *name)
{
    if (strncmp(name, TEMPORARY_PREFIX, strlen(TEMPORARY_PREFIX)) != 0)
        return false;
    name += strlen(TEMPORARY_PREFIX);
    size_t digits = strspn(name, "0123456789");
    return digits > 0 && name[digits] == '-' && strstr(name, TEMPORARY_SUFFIX);
}

void disk_survive_size_limit(void)
{
    signal(SIGXFSZ, SIG_IGN);
}

bool disk_write(int descriptor, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t written = write(descriptor, (const char *)bytes + done, size - done);
        if (written < 0 && errno != EINTR)
            return false;
        done += written > 0 ? (size_t)written : 0;
    }
    return true;
}

bool disk_sync(int descriptor)
{
    while (fsync(descriptor) != 0)
        if (errno != EINTR)
            return errno == EINVAL || errno == ENOTSUP; /* a file system that has nothing to sync */
    return true;
}

bool disk_publish(const char *temporary, const char *path)
{
    if (rename(temporary, path) != 0)
        return false;
    char *folder = disk_folder(path);
    int descriptor = open(folder, O_RDONLY);
    free(folder);
    if (descriptor < 0)
        return true; /* a folder may be writable without being readable */
    bool synced = disk_sync(descriptor);
    close(descriptor);
    return synced;
}

void disk_forget(const char *path)
{
    int descriptor = open(path, O_RDONLY);
    if (descriptor < 0)
        return;
#ifdef POSIX_FADV_DONTNEED
    posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
#endif
    close(descriptor);
}

void disk_fail(const char *path, const char *temporary, const char *cause)
{
    if (temporary)
        unlink(temporary);
    fail("cannot write %s: %s", path, cause);
}

FILE *disk_begin_text(const char *path)
{
    char *temporary = disk_temporary(path);
    FILE *stream = fopen(temporary, "w");
    if (!stream)
        disk_fail(path, NULL, strerror(errno));
    free(temporary);
    return stream;
}

void disk_finish_text(FILE *stream, const char *path)
{
    int earlier = errno; /* of a print that has failed */
    char *temporary = disk_temporary(path);
    if (ferror(stream))
        disk_fail(path, temporary, strerror(earlier));
    if (fflush(stream) != 0 || !disk_sync(fileno(stream)) || fclose(stream) != 0 || !disk_publish(temporary, path))
        disk_fail(path, temporary, strerror(errno));
    free(temporary);
}
