#include "base/error.h"

#include "base/parallel.h"

#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static void print_line(FILE *stream, const char *prefix, const char *format, va_list arguments) PRINTF_LIKE(3, 0);

static bool line_is_passing;

/* Back to the start of the line, and clear it. */
#define ERASE_LINE "\r\033[K"

void say_in_passing(const char *line)
{
    printf(ERASE_LINE "%s", line);
    fflush(stdout);
    line_is_passing = true;
}

/* Before an error it stays, to show how far the run came. */
static void end_passing_line(const FILE *next)
{
    if (line_is_passing) {
        fputs(next == stdout ? ERASE_LINE : "\n", stdout);
        fflush(stdout);
    }
    line_is_passing = false;
}

static void print_line(FILE *stream, const char *prefix, const char *format, va_list arguments)
{
    end_passing_line(stream);
    fputs(prefix, stream);
    vfprintf(stream, format, arguments);
    fputc('\n', stream);
    fflush(stream);
}

#define PRINT_LINE(stream, prefix, format)                                                                             \
    do {                                                                                                               \
        va_list arguments;                                                                                             \
        va_start(arguments, format);                                                                                   \
        print_line(stream, prefix, format, arguments);                                                                 \
        va_end(arguments);                                                                                             \
    } while (0)

static const char error_prefix[] = "amarna: error: ";

static void do_nothing(void)
{
}

static void (*clean_up)(void) = do_nothing;

void fail_calls(void (*function)(void))
{
    clean_up = function;
}

void fail(const char *format, ...)
{
    PRINT_LINE(stderr, error_prefix, format);
    clean_up();
    parallel_abort(STATUS_FAILED);
}

void fail_together(enum exit_status status, const char *format, ...)
{
    if (parallel_rank() == 0)
        PRINT_LINE(stderr, error_prefix, format);
    clean_up();
    parallel_finish();
    exit((int)status);
}

void fail_if_any(enum exit_status status, const char *message)
{
    int speaker = (int)parallel_min(message && message[0] ? parallel_rank() : INT_MAX);
    if (speaker == INT_MAX)
        return;
    end_passing_line(stderr);
    if (speaker == parallel_rank())
        fprintf(stderr, "%s%s\n", error_prefix, message);
    clean_up();
    parallel_finish();
    exit((int)status);
}

void say(const char *format, ...)
{
    if (parallel_rank() == 0)
        PRINT_LINE(stdout, "", format);
}

void notice(const char *format, ...)
{
    if (parallel_rank() == 0)
        PRINT_LINE(stdout, "notice: ", format);
}
