#include "base/terminal.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

static int columns_of(int descriptor)
{
    struct winsize size = {0};
    if (ioctl(descriptor, TIOCGWINSZ, &size) != 0)
        return 0;
    return size.ws_col ? size.ws_col : 80;
}

/* Open MPI gives every rank a pseudo-terminal, wherever its own output goes. So ask the parent: that is mpirun, or on
 * another node a daemon, whose output is no terminal. A parent with this process's own output is a mere wrapper. */
static int columns_of_launcher(void)
{
    char path[48];
    struct stat own, parents;
    snprintf(path, sizeof path, "/proc/%ld/fd/1", (long)getppid());
    if (fstat(STDOUT_FILENO, &own) != 0 || stat(path, &parents) != 0 || !S_ISCHR(parents.st_mode) ||
        parents.st_rdev == own.st_rdev)
        return 0;
    const int descriptor = open(path, O_WRONLY | O_NOCTTY | O_NONBLOCK);
    if (descriptor < 0)
        return 0;
    const int columns = columns_of(descriptor);
    close(descriptor);
    return columns;
}

int terminal_columns(void)
{
    const char *kind = getenv("TERM");
    if (!isatty(STDOUT_FILENO) || (kind && strcmp(kind, "dumb") == 0))
        return 0;
    return getenv("OMPI_COMM_WORLD_SIZE") ? columns_of_launcher() : columns_of(STDOUT_FILENO);
}
