/* What the tests of the io room share. Each test runs in an empty working directory of its own. */
#ifndef AMARNA_TESTS_UNIT_TEST_IO_H
#define AMARNA_TESTS_UNIT_TEST_IO_H

#include "amr/mesh.h"
#include "base/hash.h"
#include "base/memory.h"

#include "suite.h" /* last, because Check defines a macro named fail */

#include <string.h>
#include <unistd.h>

void add_checkpoint_tests(TCase *tests);
void add_folder_tests(TCase *tests);
void add_initial_tests(TCase *tests);
void add_snapshot_tests(TCase *tests);

/* Two boxes side by side, with blocks of 4 cells on levels 3 to 5, refined towards the origin. */
struct domain test_domain(int ndim);
struct mesh *test_mesh(int ndim);

/* Newly allocated, with a NUL after the end. `size` may be NULL. */
char *read_file(const char *path, size_t *size);
void write_file(const char *path, const void *bytes, size_t size);
void assert_file_holds(const char *path, const char *text);

/* The names in the working directory, sorted and each followed by a space. */
void assert_listing(const char *names);

/* Runs `statement` in a child process whose files may have `limit` bytes (0 for any), and asserts that it ends the run
 * with `status` and a message that contains `text`. */
#define ASSERT_ENDS_RUN(statement, limit, status, text)                                                                \
    do {                                                                                                               \
        struct child child_ = child_start(limit);                                                                      \
        if (child_.pid == 0) {                                                                                         \
            statement;                                                                                                 \
            _exit(0);                                                                                                  \
        }                                                                                                              \
        child_expect(child_, status, text);                                                                            \
    } while (0)

struct child {
    pid_t pid;
    int messages;
};

struct child child_start(size_t limit);
void child_expect(struct child child, int status, const char *text);

#endif
