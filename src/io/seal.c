#include "io/seal.h"

#include "base/hash.h"
#include "base/memory.h"
#include "base/parallel.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define TITLE "Amarna checkpoint\n"

enum { READ_BYTES = 1 << 17 };

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checksums read words as little-endian");

struct seal {
    int format;
    int64_t size;
    uint64_t checksum;
};

/* One to one in the word, so a change within one word is always seen. */
static uint64_t word_checksum(uint64_t index, uint64_t word)
{
    return hash_add(index * 0x9e3779b97f4a7c15ULL, word);
}

uint64_t seal_checksum(const void *bytes, size_t size, int64_t offset)
{
    uint64_t checksum = 0, first = (uint64_t)offset / 8, word = 0;
    for (size_t i = 0; i < size / 8; i++) {
        memcpy(&word, (const char *)bytes + 8 * i, 8);
        checksum += word_checksum(first + i, word);
    }
    if (size % 8) {
        word = 0;
        memcpy(&word, (const char *)bytes + size / 8 * 8, size % 8);
        checksum += word_checksum(first + size / 8, word);
    }
    return checksum;
}

static bool read_at(int descriptor, char *bytes, size_t size, int64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(descriptor, bytes + done, size - done, offset + (int64_t)done);
        if (got == 0)
            errno = EIO; /* the file has shrunk */
        if (got <= 0 && errno != EINTR)
            return false;
        done += got > 0 ? (size_t)got : 0;
    }
    return true;
}

bool seal_checksum_file(int descriptor, int64_t begin, int64_t end, uint64_t *checksum)
{
    if (begin >= end)
        return true;
    char *buffer = memory_aligned(READ_BYTES, 64);
    bool good = true;
    for (int64_t at = begin; good && at < end; at += READ_BYTES) {
        size_t size = (size_t)(end - at < READ_BYTES ? end - at : READ_BYTES);
        good = read_at(descriptor, buffer, size, at);
        *checksum += seal_checksum(buffer, size, at);
    }
    free(buffer);
    return good;
}

uint64_t seal_checksum_over_ranks(uint64_t checksum)
{
    int64_t halves[2] = {(int64_t)(checksum & UINT32_MAX), (int64_t)(checksum >> 32)};
    parallel_add_each(halves, 2);
    return (uint64_t)halves[0] + ((uint64_t)halves[1] << 32);
}

static void print_seal(char header[SEAL_BYTES], struct seal seal)
{
    memset(header, 0, SEAL_BYTES);
    snprintf(header, SEAL_BYTES, TITLE "format %d\nbytes %" PRId64 "\nchecksum %016" PRIx64 "\n", seal.format,
             seal.size, seal.checksum);
}

/* The format counts as word 0, or damage to it would pass for a later release. */
void seal_header(char header[SEAL_BYTES], int format, int64_t size, uint64_t checksum)
{
    print_seal(header, (struct seal){format, size, checksum + word_checksum(0, (uint64_t)format)});
}

static uint64_t number_after(const char *text, const char *label, int base)
{
    const char *at = strstr(text, label);
    return at ? strtoull(at + strlen(label), NULL, base) : 0;
}

static bool read_seal(int descriptor, struct seal *seal, struct checkpoint_fault *fault)
{
    struct stat status;
    char header[SEAL_BYTES + 1] = {0}, again[SEAL_BYTES];
    if (fstat(descriptor, &status) != 0)
        return seal_fault(fault, false, "%s", strerror(errno));
    if (!S_ISREG(status.st_mode))
        return seal_fault(fault, false, "it is not a file");
    if (status.st_size < SEAL_BYTES)
        return seal_fault(fault, true, "it is truncated, to %" PRId64 " bytes", (int64_t)status.st_size);
    if (!read_at(descriptor, header, SEAL_BYTES, 0))
        return seal_fault(fault, false, "%s", strerror(errno));
    if (strncmp(header, TITLE, strlen(TITLE)) != 0)
        return seal_fault(fault, true, "it does not begin as a checkpoint does (a snapshot cannot be resumed)");

    seal->format = (int)(number_after(header, "format ", 10) & INT_MAX);
    seal->size = (int64_t)(number_after(header, "bytes ", 10) & INT64_MAX);
    seal->checksum = number_after(header, "checksum ", 16);
    print_seal(again, *seal);
    if (seal->format < 1 || memcmp(header, again, SEAL_BYTES) != 0)
        return seal_fault(fault, true, "its header is corrupt");
    if (seal->size != status.st_size)
        return seal_fault(fault, true, "it is %s: it has %" PRId64 " bytes in place of %" PRId64,
                          status.st_size < seal->size ? "truncated" : "corrupt", (int64_t)status.st_size, seal->size);
    return true;
}

/* Each rank reads an equal share of the file. */
static bool checksum_share(int descriptor, int64_t size, uint64_t *checksum, struct checkpoint_fault *fault)
{
    int64_t share = (size / parallel_size() / 8 + 1) * 8, begin = SEAL_BYTES + share * parallel_rank();
    return seal_checksum_file(descriptor, begin, begin + share < size ? begin + share : size, checksum) ||
           seal_fault(fault, false, "%s", strerror(errno));
}

int seal_verify(const char *path, struct checkpoint_fault *fault)
{
    struct seal seal = {0};
    uint64_t checksum = 0;
    int descriptor = open(path, O_RDONLY | O_NONBLOCK); /* a pipe must not block */
    bool good = descriptor >= 0 || seal_fault(fault, false, "%s", strerror(errno));
    good = good && read_seal(descriptor, &seal, fault) && checksum_share(descriptor, seal.size, &checksum, fault);
    if (descriptor >= 0)
        close(descriptor);
    if (!seal_agree(good, fault))
        return 0;
    checksum = seal_checksum_over_ranks(checksum) + word_checksum(0, (uint64_t)seal.format);
    good = checksum == seal.checksum || seal_fault(fault, true, "it is corrupt: its checksum does not match");
    return seal_agree(good, fault) ? seal.format : 0;
}

bool seal_fault(struct checkpoint_fault *fault, bool damaged, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault->reason, sizeof fault->reason, format, arguments);
    va_end(arguments);
    fault->damaged = damaged;
    return false;
}

bool seal_agree(bool good, struct checkpoint_fault *fault)
{
    int first = (int)parallel_min(good ? INT_MAX : parallel_rank());
    if (first != INT_MAX)
        parallel_broadcast(fault, sizeof *fault, first);
    return first == INT_MAX;
}
