#include "disk/lock.h"

#include "base/hash.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/timer.h"
#include "disk/disk.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PREFIX ".amarna-lock-"

/* In seconds. A lock is touched at every BEAT. One from another machine is dead if it stays untouched for SILENCE, or
 * is older than any two clocks differ. The ranks of a launcher that was killed get GRACE to follow it. */
enum { BEAT = 2, SILENCE = 40, CLOCKS_DIFFER = 900, GRACE = 3 };

/* What a lock's name says. */
struct owner {
    uint64_t machine, birth;
    long pid;
    char host[65];
};

/* On the first rank, but for `path`. */
static struct {
    char *folder, *path; /* absolute, since a writer changes the working directory */
    _Atomic int descriptor;
    int error;
    bool folder_is_new;
    double confirmed;
} lock = {.descriptor = -1};

static void pause_for(double seconds)
{
    nanosleep(&(struct timespec){(time_t)seconds, (long)(1e9 * (seconds - (double)(time_t)seconds))}, NULL);
}

static bool read_line(const char *path, char *line, int size)
{
    FILE *file = fopen(path, "r");
    const bool good = file && fgets(line, size, file);
    if (file)
        fclose(file);
    return good;
}

static uint64_t hash_text(uint64_t hash, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        hash = hash_add(hash, (unsigned char)text[i]);
    return hash;
}

static uint64_t inode_of(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? (uint64_t)status.st_ino : 0;
}

/* Tells a process from a later one with its number, and the folder from a copy of it. It is 0 where Linux's /proc does
 * not show the process, and 1 if that has exited. */
static uint64_t birth_of(long pid)
{
    char path[48], line[1024];
    snprintf(path, sizeof path, "/proc/%ld/stat", pid);
    const char *field = read_line(path, line, sizeof line) ? strrchr(line, ')') : NULL;
    if (field && field[1] && field[2] == 'Z')
        return 1;
    for (int number = 2; field && number < 22; number++) /* the time of its start; see proc(5) */
        field = strchr(field + 1, ' ');
    return field ? hash_text(inode_of(lock.folder), field + 1, strcspn(field + 1, " ")) : 0;
}

static struct owner this_process(void)
{
    struct owner self = {.pid = (long)getpid(), .birth = birth_of((long)getpid())};
    char boot[64] = "";
    gethostname(self.host, sizeof self.host - 1);
    self.host[strcspn(self.host, "/ ")] = '\0';
    read_line("/proc/sys/kernel/random/boot_id", boot, sizeof boot);
    /* A container numbers its processes apart from its host. */
    self.machine =
        hash_text(hash_text(inode_of("/proc/self/ns/pid"), boot, strlen(boot)), self.host, strlen(self.host));
    return self;
}

static bool read_owner(const char *name, struct owner *owner)
{
    if (strncmp(name, PREFIX, strlen(PREFIX)) != 0)
        return false;
    char *end = NULL;
    owner->machine = strtoull(name + strlen(PREFIX), &end, 16);
    owner->birth = *end == '-' ? strtoull(end + 1, &end, 16) : 0;
    owner->pid = *end == '-' ? strtol(end + 1, &end, 10) : 0;
    snprintf(owner->host, sizeof owner->host, "%s", *end ? end + 1 : "");
    return *end == '-' && owner->pid > 0 && owner->pid <= INT_MAX;
}

/* The newly allocated path of any lock but this run's, or NULL. */
static char *find_other(struct owner *owner)
{
    char *path = NULL;
    DIR *listing = opendir(lock.folder);
    for (const struct dirent *entry; listing && !path && (entry = readdir(listing));)
        if (read_owner(entry->d_name, owner) && strcmp(entry->d_name, disk_name(lock.path)) != 0)
            path = memory_printf("%s/%s", lock.folder, entry->d_name);
    if (listing)
        closedir(listing);
    return path;
}

/* 0 if the file is gone. It is opened because NFS would answer a plain stat() from its cache. */
static time_t last_touched(const char *path)
{
    struct stat status;
    const int descriptor = open(path, O_RDONLY | O_NONBLOCK);
    const bool found = (descriptor >= 0 ? fstat(descriptor, &status) : stat(path, &status)) == 0;
    if (descriptor >= 0)
        close(descriptor);
    return found ? status.st_mtime : 0;
}

static bool is_still_touched(const char *path, const struct owner *owner)
{
    const time_t first = last_touched(path);
    if (difftime(time(NULL), first) > CLOCKS_DIFFER)
        return false;
    notice("process %ld on %s has locked the output folder; waiting up to %d s to see whether it still runs",
           owner->pid, owner->host, SILENCE);
    time_t latest = first;
    for (const double end = timer_now() + SILENCE; latest == first && timer_now() < end; latest = last_touched(path))
        pause_for(0.1);
    return latest != first && latest != 0;
}

static bool is_alive(const char *path, const struct owner *owner, const struct owner *self)
{
    if (owner->machine != self->machine)
        return is_still_touched(path, owner);
    for (const double end = timer_now() + GRACE; timer_now() < end; pause_for(0.02)) {
        const uint64_t birth = birth_of(owner->pid);
        if ((kill((pid_t)owner->pid, 0) != 0 && errno == ESRCH) || !last_touched(path))
            return false;
        if (birth != owner->birth)
            return birth == 0 && is_still_touched(path, owner);
    }
    return true;
}

/* Removes the locks of dead runs. Returns a message if one is alive, and sets lock.error if one will not go. */
static char *clear_others(const char *folder, const struct owner *self)
{
    char *message = NULL;
    struct owner owner;
    for (char *path; !message && !lock.error && (path = find_other(&owner)); free(path))
        if (is_alive(path, &owner, self))
            message = memory_printf("another run is writing in %s: process %ld on %s holds its lock. Wait for it, stop "
                                    "it, or choose another --output-dir",
                                    folder, owner.pid, owner.host);
        else if (unlink(path) != 0 && errno != ENOENT)
            lock.error = errno;
    return message;
}

/* A thread, because one step may take longer than any patience. */
static void *keep_touching(void *unused)
{
    for (;;) {
        pause_for(BEAT);
        futimens(lock.descriptor, NULL);
    }
    return unused;
}

static void start_touching(void)
{
    sigset_t all, before;
    pthread_t thread;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before); /* signals stay with the main thread */
    const int error = pthread_create(&thread, NULL, keep_touching, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error)
        fail("cannot start the thread that keeps the lock of %s: %s", lock.folder, strerror(error));
    pthread_detach(thread);
}

/* Each run makes its file and then looks for others, so of two that start together at least one sees its rival. Whoever
 * does steps back, for a time of its own. */
static char *acquire(const char *folder)
{
    const struct owner self = this_process();
    lock.path = memory_printf("%s/" PREFIX "%016" PRIx64 "-%016" PRIx64 "-%ld-%s", lock.folder, self.machine,
                              self.birth, self.pid, self.host);
    for (uint64_t chance = self.machine + (uint64_t)self.pid;; chance = hash_add(chance, 1)) {
        char *message = clear_others(folder, &self);
        if (message || lock.error)
            return message;
        lock.descriptor = open(lock.path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
        if (lock.descriptor < 0) {
            lock.error = errno;
            return NULL;
        }
        char *rival = find_other(&(struct owner){0});
        if (!rival)
            return NULL;
        free(rival);
        close(lock.descriptor);
        unlink(lock.path);
        pause_for(0.2 * hash_uniform(hash_add(chance, 0)));
    }
}

static void release(void)
{
    unlink(lock.path);
    if (lock.descriptor >= 0)
        close(lock.descriptor); /* NFS keeps a file that is open under another name */
    lock.descriptor = -1;
    if (lock.folder_is_new)
        rmdir(lock.folder); /* if it is empty, so that bad input leaves nothing behind */
}

void lock_take(const char *folder)
{
    if (lock.path)
        return;
    char *message = NULL, path[PATH_MAX] = "";
    if (parallel_rank() == 0) {
        lock.folder = disk_absolute(folder);
        lock.folder_is_new = access(lock.folder, F_OK) != 0;
        lock.error = disk_create_folder(folder);
        message = acquire(folder);
        snprintf(path, sizeof path, "%s", lock.path);
        atexit(release);
        if (!message && !lock.error)
            start_touching();
    }
    fail_if_any(STATUS_BAD_INPUT, message);
    parallel_broadcast(path, sizeof path, 0);
    lock.path = lock.path ? lock.path : memory_printf("%s", path);
    fail_calls(release);
}

void lock_confirm(void)
{
    if (!lock.folder || (!lock.error && timer_now() < lock.confirmed + 1))
        return;
    if (lock.error)
        fail("cannot lock the output folder %s: %s", lock.folder, strerror(lock.error));
    /* If the whole folder is gone, the next write says so. */
    if (!last_touched(lock.path) && errno == ENOENT && access(lock.folder, F_OK) == 0)
        fail("this run has lost its lock on %s, where another may be writing now; it writes no more", lock.folder);
    lock.confirmed = timer_now();
}
