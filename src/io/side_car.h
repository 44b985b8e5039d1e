/* Inside the room: the XDMF 2 file through which ParaView and VisIt read a snapshot. */
#ifndef AMARNA_IO_SIDE_CAR_H
#define AMARNA_IO_SIDE_CAR_H

#include "io/snapshot_contents.h"

/* On one rank. `path` is the snapshot's, and `single` says which of its fields are in single precision. */
void side_car_write(const char *path, const struct snapshot *snapshot, const bool *single);

#endif
