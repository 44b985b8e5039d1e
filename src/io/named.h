/* Values that a file holds under a name. A name has at most NAME_SIZE - 1 bytes, and no '/'. */
#ifndef AMARNA_IO_NAMED_H
#define AMARNA_IO_NAMED_H

#include <stdint.h>

enum { NAME_SIZE = 80 };

struct named_real {
    const char *name;
    double value;
};

struct named_integer {
    const char *name;
    int64_t value;
};

struct named_text {
    const char *name;
    const char *value; /* UTF-8 */
};

#endif
