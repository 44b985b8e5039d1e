/* The ranks of MPI_COMM_WORLD. Before parallel_start() there is one rank, so unit tests need no MPI. */
#ifndef AMARNA_BASE_PARALLEL_H
#define AMARNA_BASE_PARALLEL_H

#include <stddef.h>
#include <stdint.h>

void parallel_start(int *argc, char ***argv);
void parallel_finish(void);
_Noreturn void parallel_abort(int status);

int parallel_rank(void);
int parallel_size(void);

/* Collective. How many ranks share this one's memory. */
int parallel_ranks_on_node(void);

/* All collective. Sums of reals depend on their order, so they go through base/sum.h instead. */
double parallel_min(double value);
double parallel_max(double value);
void parallel_min_each(double *values, int count);
void parallel_max_each(double *values, int count);
void parallel_add_each(int64_t *values, int count);
void parallel_or_each(uint32_t *values, int count);
void parallel_broadcast(void *bytes, size_t size, int from_rank);

/* Completes an array of MPI_Request. */
void parallel_wait(void *requests, int count);

/* The seconds that this rank has spent in the functions above, mostly waiting for others. */
double parallel_seconds_waited(void);

#endif
