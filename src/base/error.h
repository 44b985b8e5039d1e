/* Messages to the user, and the ways in which a run ends early. All of them work without MPI too. */
#ifndef AMARNA_BASE_ERROR_H
#define AMARNA_BASE_ERROR_H

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

enum exit_status { STATUS_OK = 0, STATUS_FAILED = 1, STATUS_BAD_INPUT = 2 };

/* A failure that this rank alone may have met: prints it and ends every rank at once with STATUS_FAILED. */
_Noreturn void fail(const char *format, ...) PRINTF_LIKE(1, 2);

/* Names the one function that every failure calls before it ends the run. Exit handlers will not do: fail() runs none,
 * and a launcher may kill the other ranks as soon as one has exited. */
void fail_calls(void (*function)(void));

/* Collective. A failure that every rank has met: prints it once and exits with `status`. */
_Noreturn void fail_together(enum exit_status status, const char *format, ...) PRINTF_LIKE(2, 3);

/* Collective. Returns if `message` is NULL or empty on every rank. Otherwise the lowest rank that has one prints it,
 * and all exit with `status`. */
void fail_if_any(enum exit_status status, const char *message);

/* Print one line on the first rank and nothing on the others: say() as it is, notice() marked as a notice. */
void say(const char *format, ...) PRINTF_LIKE(1, 2);
void notice(const char *format, ...) PRINTF_LIKE(1, 2);

/* For a terminal, on the first rank: a line that the next message replaces. It must fit the terminal's width. */
void say_in_passing(const char *line);

#endif
