/* What the build says of itself. */
#ifndef AMARNA_BASE_VERSION_H
#define AMARNA_BASE_VERSION_H

extern const char amarna_version[], amarna_build_options[];

#endif
