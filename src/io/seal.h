/* Inside the room: the header before a checkpoint's HDF5 data, with the file's format, length and checksum. HDF5 trusts
 * what it parses, so it only ever sees a file that has passed this check. The header is the same in every format. */
#ifndef AMARNA_IO_SEAL_H
#define AMARNA_IO_SEAL_H

#include "base/error.h"
#include "io/checkpoint.h"

#include <stddef.h>

enum { SEAL_BYTES = 512 };

/* What the bytes at `offset`, a multiple of 8, add to a file's checksum. Parts may be added in any order. */
uint64_t seal_checksum(const void *bytes, size_t size, int64_t offset);

/* Adds the bytes of a file from `begin` to `end` to `checksum`. Returns false with errno set. */
bool seal_checksum_file(int descriptor, int64_t begin, int64_t end, uint64_t *checksum);

/* Collective. The total of every rank's part. */
uint64_t seal_checksum_over_ranks(uint64_t checksum);

/* The header of a file of `size` bytes, given the checksum of all that follows the header. */
void seal_header(char header[SEAL_BYTES], int format, int64_t size, uint64_t checksum);

/* Collective. Returns the file's format, or 0 and the same `fault` on every rank. */
int seal_verify(const char *path, struct checkpoint_fault *fault);

/* Records a fault, and returns false. */
bool seal_fault(struct checkpoint_fault *fault, bool damaged, const char *format, ...) PRINTF_LIKE(3, 4);

/* Collective. Whether `good` is true on every rank; if not, all get the fault of the lowest rank that has one. */
bool seal_agree(bool good, struct checkpoint_fault *fault);

#endif
