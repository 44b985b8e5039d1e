#include "test_io.h"

#include "disk/disk.h"

#include <dirent.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>

struct domain test_domain(int ndim)
{
    return (struct domain){.ndim = ndim,
                           .block_size = 4,
                           .levelmin = 3,
                           .levelmax = 5,
                           .boxes = {2, 1, 1},
                           .boxlen = 3,
                           .boundary = {{BOUNDARY_REFLECTING, BOUNDARY_OUTFLOW},
                                        {BOUNDARY_IMPOSED, BOUNDARY_OUTFLOW},
                                        {BOUNDARY_OUTFLOW, BOUNDARY_REFLECTING}}};
}

static bool touches_origin(void *context, const struct node *node)
{
    (void)context;
    return node->level < 5 && !node->at[0] && !node->at[1] && !node->at[2];
}

struct mesh *test_mesh(int ndim)
{
    const struct domain domain = test_domain(ndim);
    return mesh_create(tree_create(&domain, touches_origin, NULL));
}

char *read_file(const char *path, size_t *size)
{
    FILE *stream = fopen(path, "rb");
    ck_assert_msg(stream, "%s is missing", path);
    fseek(stream, 0, SEEK_END);
    const size_t length = (size_t)ftell(stream);
    rewind(stream);
    char *bytes = NEW(char, length + 1);
    ck_assert_uint_eq(fread(bytes, 1, length, stream), length);
    fclose(stream);
    if (size)
        *size = length;
    return bytes;
}

void write_file(const char *path, const void *bytes, size_t size)
{
    unlink(path); /* some file systems flush a file that is rewritten in place */
    FILE *stream = fopen(path, "wb");
    if (!stream || fwrite(bytes, 1, size, stream) != size || fclose(stream) != 0)
        ck_abort_msg("cannot write %s", path);
}

void assert_file_holds(const char *path, const char *text)
{
    char *found = read_file(path, NULL);
    ck_assert_str_eq(found, text);
    free(found);
}

static int is_own_entry(const struct dirent *entry)
{
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

void assert_listing(const char *names)
{
    struct dirent **entries = NULL;
    char found[2048] = "";
    const int count = scandir(".", &entries, is_own_entry, alphasort);
    for (int i = 0; i < count; i++) {
        snprintf(found + strlen(found), sizeof found - strlen(found), "%s ", entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
    ck_assert_str_eq(found, names);
}

struct child child_start(size_t limit)
{
    int ends[2];
    ck_assert_int_eq(pipe(ends), 0);
    fflush(NULL);
    const pid_t pid = fork();
    if (pid == 0) {
        dup2(ends[1], STDERR_FILENO);
        disk_survive_size_limit();
        if (limit)
            setrlimit(RLIMIT_FSIZE, &(struct rlimit){limit, limit});
    }
    close(ends[1]);
    return (struct child){pid, ends[0]};
}

void child_expect(struct child child, int status, const char *text)
{
    char message[2048] = "";
    FILE *stream = fdopen(child.messages, "r");
    message[fread(message, 1, sizeof message - 1, stream)] = '\0';
    fclose(stream);
    int ended = 0;
    waitpid(child.pid, &ended, 0);
    ck_assert_msg(WIFEXITED(ended) && WEXITSTATUS(ended) == status, "wait status %#x: %s", ended, message);
    ck_assert_msg(strstr(message, text), "no '%s' in: %s", text, message);
}

static char scratch[32];

static void enter_scratch(void)
{
    snprintf(scratch, sizeof scratch, "/tmp/amarna-io-XXXXXX");
    ck_assert(mkdtemp(scratch) && chdir(scratch) == 0);
}

static void remove_tree(const char *path)
{
    DIR *listing = unlink(path) == 0 ? NULL : opendir(path);
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (is_own_entry(entry)) {
            char *inner = memory_printf("%s/%s", path, entry->d_name);
            remove_tree(inner);
            free(inner);
        }
    closedir(listing);
    rmdir(path);
}

static void leave_scratch(void)
{
    remove_tree(scratch);
}

static void add_case(Suite *suite, const char *name, void (*add_tests)(TCase *))
{
    TCase *tests = tcase_create(name);
    tcase_add_checked_fixture(tests, enter_scratch, leave_scratch);
    add_tests(tests);
    suite_add_tcase(suite, tests);
}

Suite *suite(void)
{
    Suite *suite = suite_create("io");
    add_case(suite, "checkpoint", add_checkpoint_tests);
    add_case(suite, "folder", add_folder_tests);
    add_case(suite, "initial", add_initial_tests);
    add_case(suite, "snapshot", add_snapshot_tests);
    return suite;
}
