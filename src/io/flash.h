/* Inside the room: the datasets that describe a run and its mesh as FLASH does, which is how yt finds them. */
#ifndef AMARNA_IO_FLASH_H
#define AMARNA_IO_FLASH_H

#include "io/snapshot_contents.h"
#include "io/writer.h"

/* On the first rank, during the layout. */
void flash_describe(struct writer *writer, const struct snapshot *snapshot);

#endif
