/* The output folder and history.csv. */
#include "disk/folder.h"
#include "disk/history.h"

#include "test_io.h"

static const char *const columns[] = {"step", "time"};

static void write_text(const char *path, const char *text)
{
    write_file(path, text, strlen(text));
}

static void add_rows(struct history *history, int first, int last)
{
    for (int step = first; step <= last; step++)
        history_append(history, (const double[]){step, step * 0.5});
    history_close(history);
}

START_TEST(rows_have_all_their_digits)
{
    struct history *history = history_create(".", columns, 2);
    history_append(history, (const double[]){7, -0x1.fffffffffffffp-1000});
    assert_file_holds(HISTORY_NAME, "step,time\n7,-1.8665272370064376e-301\n");
    ck_assert_int_eq(history_last_step(history), 7);
    history_close(history);
}
END_TEST

START_TEST(column_names_stay_text)
{
    const char *const names[] = {"step", "a,b", "say \"x\"", "=1+1", "two\nlines", "\xce\xba %s"};
    history_close(history_create(".", names, COUNT_OF(names)));
    history_close(history_resume(".", names, COUNT_OF(names), 0));
    assert_file_holds(HISTORY_NAME, "step,\"a,b\",\"say \"\"x\"\"\",'=1+1,two lines,\xce\xba %s\n");
}
END_TEST

START_TEST(a_resumed_history_has_no_doubled_or_missing_rows)
{
    add_rows(history_create(".", columns, 2), 0, 12);
    size_t size = 0;
    char *whole = read_file(HISTORY_NAME, &size);
    for (size_t cut = strlen("step,time\n"); cut <= size; cut++) {
        write_file(HISTORY_NAME, whole, cut);
        struct history *history = history_resume(".", columns, 2, 10);
        ck_assert_int_le(history_last_step(history), 10);
        add_rows(history, (int)history_last_step(history) + 1, 12);
        assert_file_holds(HISTORY_NAME, whole);
    }
    unlink(HISTORY_NAME);
    add_rows(history_resume(".", columns, 2, 10), 11, 11);
    assert_file_holds(HISTORY_NAME, "step,time\n11,5.5\n");
    free(whole);
}
END_TEST

START_TEST(a_history_with_other_columns_is_left_alone)
{
    write_text(HISTORY_NAME, "step,mass\n0,1\n1,1\n");
    ASSERT_ENDS_RUN(history_resume(".", columns, 2, 0), 0, STATUS_BAD_INPUT, "from column 2 on it has \"mass\"");
    assert_file_holds(HISTORY_NAME, "step,mass\n0,1\n1,1\n");
}
END_TEST

START_TEST(a_size_limit_leaves_whole_rows_and_files)
{
    ASSERT_ENDS_RUN(add_rows(history_create(".", columns, 2), 0, 9), 22, STATUS_FAILED, "history.csv: File too large");
    assert_file_holds(HISTORY_NAME, "step,time\n0,0\n1,0.5\n");
    folder_write_text(".", TIMING_NAME, "{}");
    ASSERT_ENDS_RUN(folder_write_text(".", TIMING_NAME, "{\"a\": 1}"), 4, STATUS_FAILED, "timing.json: File too large");
    assert_file_holds(TIMING_NAME, "{}");
    assert_listing("history.csv timing.json ");
}
END_TEST

#define USERS_FILES "output_00002.h5.old output_7.h5 run.nml "

START_TEST(only_the_programs_own_files_are_removed)
{
    const char *const names[] = {"checkpoint_00001.h5",
                                 "checkpoint_00002.h5",
                                 "checkpoint_100000.h5",
                                 "output_00001.h5",
                                 "output_00001.xmf",
                                 "output_00002.h5",
                                 "output_00002.xmf",
                                 "output_00002.h5.old",
                                 "output_7.h5",
                                 "history.csv",
                                 "post_mortem.h5",
                                 ".amarna-12-output_00003.h5.tmp",
                                 "run.nml"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        write_text(names[i], "");
    int count = 0, *numbers = folder_list(".", SERIES_CHECKPOINTS, &count);
    ck_assert(count == 3 && numbers[0] == 1 && numbers[1] == 2 && numbers[2] == 100000);
    free(numbers);

    folder_prepare(".");
    folder_keep_checkpoints(".", 0);
    folder_keep_checkpoints(".", 2);
    folder_remove_after(".", SERIES_SNAPSHOTS, 1);
    assert_listing(
        "checkpoint_00002.h5 checkpoint_100000.h5 history.csv output_00001.h5 output_00001.xmf " USERS_FILES);
    ck_assert(folder_has_outputs("."));
    folder_remove_outputs(".");
    assert_listing(USERS_FILES);
    ck_assert(!folder_has_outputs("."));
}
END_TEST

START_TEST(a_folder_is_made_or_the_cause_is_named)
{
    ck_assert(!folder_has_outputs("a/b c"));
    folder_prepare("a/b c");
    ck_assert_int_eq(access("a/b c", W_OK), 0);
    write_text("file", "");
    ASSERT_ENDS_RUN(folder_prepare("file/inner"), 0, STATUS_FAILED, "file/inner: Not a directory");
}
END_TEST

void add_folder_tests(TCase *tests)
{
    tcase_add_test(tests, rows_have_all_their_digits);
    tcase_add_test(tests, column_names_stay_text);
    tcase_add_test(tests, a_resumed_history_has_no_doubled_or_missing_rows);
    tcase_add_test(tests, a_history_with_other_columns_is_left_alone);
    tcase_add_test(tests, a_size_limit_leaves_whole_rows_and_files);
    tcase_add_test(tests, only_the_programs_own_files_are_removed);
    tcase_add_test(tests, a_folder_is_made_or_the_cause_is_named);
}
