/* Whether a person is watching. */
#ifndef AMARNA_BASE_TERMINAL_H
#define AMARNA_BASE_TERMINAL_H

/* The columns of the terminal that shows this process's output; 0 if that goes to a file or a pipe, or if unsure. */
int terminal_columns(void);

#endif
