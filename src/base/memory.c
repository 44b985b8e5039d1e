#define _DEFAULT_SOURCE // NOLINT(bugprone-reserved-identifier): for madvise()

#include "base/memory.h"

#include "base/parallel.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

static void *checked(void *pointer, size_t count, size_t size)
{
    if (!pointer)
        fail("out of memory on rank %d, which holds %.0f MB and asked for %.3g MB more; use more nodes or fewer levels",
             parallel_rank(), memory_peak() / 1e6, (double)count * (double)size / 1e6);
    return pointer;
}

void *memory_new(size_t count, size_t size)
{
    return checked(calloc(count ? count : 1, size), count, size);
}

void *memory_aligned(size_t bytes, size_t alignment)
{
    void *memory = checked(aligned_alloc(alignment, bytes), bytes, 1);
#ifdef MADV_HUGEPAGE
    if (alignment >= HUGE_PAGE)
        madvise(memory, bytes, MADV_HUGEPAGE); /* advice only, so a refusal does no harm */
#endif
    return memory;
}

double *memory_doubles(size_t count)
{
    /* A kernel runs through more variables at once than the processor can keep small pages for. */
    const size_t bytes = (count * sizeof(double) / CACHE_LINE + 2) * CACHE_LINE;
    const size_t unit = bytes > HUGE_PAGE / 4 ? HUGE_PAGE : CACHE_LINE;
    return memset(memory_aligned((bytes + unit - 1) / unit * unit, unit), 0, bytes);
}

void *memory_reserve(void *items, size_t *capacity, size_t count, size_t size)
{
    if (items && count <= *capacity)
        return items;
    *capacity = count + count / 2 + 8;
    return checked(*capacity < SIZE_MAX / size ? realloc(items, *capacity * size) : NULL, *capacity, size);
}

void *memory_shrink(void *items, size_t bytes)
{
    return checked(realloc(items, bytes ? bytes : 1), bytes, 1);
}

char *memory_printf(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = NEW(char, size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

/* The figure of getrusage() starts from the size of the program that launched this one, so Linux's own comes first. */
double memory_peak(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    double kilobytes = (double)usage.ru_maxrss;
    FILE *status = fopen("/proc/self/status", "r");
    for (char line[256]; status && fgets(line, sizeof line, status);)
        if (strstr(line, "VmHWM:") == line)
            kilobytes = strtod(line + strlen("VmHWM:"), NULL);
    if (status)
        fclose(status);
    return 1024 * kilobytes;
}
