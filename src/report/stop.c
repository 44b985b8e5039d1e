#include "report/stop.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/timer.h"

#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

/* Between looks for the stop file, which are slow on a shared file system. */
#define SECONDS_BETWEEN_LOOKS 0.1

static volatile sig_atomic_t signalled;

static void note_signal(int number)
{
    signalled = number;
}

void stop_catch_signals(void)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGUSR1, &action, NULL);
}

/* In the output folder or else the working directory; newly allocated, or NULL. */
static char *find_file(const char *folder)
{
    const char *folders[] = {folder, "."};
    for (size_t n = 0; n < COUNT_OF(folders); n++) {
        char *path = memory_printf("%s/stop", folders[n]);
        struct stat status;
        if (stat(path, &status) == 0 && S_ISREG(status.st_mode))
            return path;
        free(path);
    }
    return NULL;
}

static enum request ask_clock_and_folder(const struct output_params *output, const char *folder,
                                         struct stop_clock *clock)
{
    const double now = timer_now();
    clock->longest_step = fmax(clock->longest_step, now - clock->last_poll);
    clock->last_poll = now;
    if (now > clock->last_look + SECONDS_BETWEEN_LOOKS) {
        char *path = find_file(folder);
        const bool found = path != NULL;
        clock->last_look = now;
        free(path);
        if (found)
            return REQUEST_FILE;
    }
    if (output->walltime_hours > 0 &&
        now + clock->longest_step > clock->started + 3600 * output->walltime_hours - 60 * output->minutes_dump)
        return REQUEST_WALLTIME;
    const bool due = output->checkpoint_minutes > 0 && now > clock->last_output + 60 * output->checkpoint_minutes;
    return due ? REQUEST_CHECKPOINT : REQUEST_NONE;
}

enum request stop_poll(const struct output_params *output, const char *folder, struct stop_clock *clock)
{
    const enum request own = signalled              ? REQUEST_SIGNAL
                             : parallel_rank() == 0 ? ask_clock_and_folder(output, folder, clock)
                                                    : REQUEST_NONE;
    return (enum request)(int)parallel_max(own);
}

void stop_remove_file(const char *folder)
{
    char *path = parallel_rank() == 0 ? find_file(folder) : NULL;
    if (path && unlink(path) != 0)
        notice("cannot remove %s, which will stop the next run too", path);
    free(path);
}
