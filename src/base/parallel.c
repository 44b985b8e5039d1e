#include "base/parallel.h"

#include "base/timer.h"

#include <mpi.h>
#include <stdbool.h>
#include <stdlib.h>

static bool started;
static int rank, size = 1;
static double waited;

void parallel_start(int *argc, char ***argv)
{
    /* Open MPI before 5.0.6 may put zeros over what another rank has written (its issue 12718). */
    setenv("OMPI_MCA_fbtl_posix_write_datasieving", "0", 1);
    int provided = 0;
    MPI_Init_thread(argc, argv, MPI_THREAD_FUNNELED, &provided); /* a thread keeps the output folder's lock */
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    started = true;
}

void parallel_finish(void)
{
    if (started)
        MPI_Finalize();
    started = false;
}

void parallel_abort(int status)
{
    if (size > 1)
        MPI_Abort(MPI_COMM_WORLD, status);
    _Exit(status); /* exit handlers would try to flush the file that has just failed */
}

int parallel_rank(void)
{
    return rank;
}

int parallel_size(void)
{
    return size;
}

int parallel_ranks_on_node(void)
{
    int count = 1;
    if (size > 1) {
        MPI_Comm node;
        MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
        MPI_Comm_size(node, &count);
        MPI_Comm_free(&node);
    }
    return count;
}

static void reduce(void *values, int count, MPI_Datatype type, MPI_Op operation)
{
    if (size == 1)
        return;
    waited -= timer_now();
    MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, MPI_COMM_WORLD);
    waited += timer_now();
}

double parallel_min(double value)
{
    reduce(&value, 1, MPI_DOUBLE, MPI_MIN);
    return value;
}

double parallel_max(double value)
{
    reduce(&value, 1, MPI_DOUBLE, MPI_MAX);
    return value;
}

void parallel_min_each(double *values, int count)
{
    reduce(values, count, MPI_DOUBLE, MPI_MIN);
}

void parallel_max_each(double *values, int count)
{
    for (int n = 0; n < count; n++)
        values[n] = -values[n];
    parallel_min_each(values, count);
    for (int n = 0; n < count; n++)
        values[n] = -values[n];
}

void parallel_add_each(int64_t *values, int count)
{
    reduce(values, count, MPI_INT64_T, MPI_SUM);
}

void parallel_or_each(uint32_t *values, int count)
{
    reduce(values, count, MPI_UINT32_T, MPI_BOR);
}

void parallel_broadcast(void *bytes, size_t count, int from_rank)
{
    if (size > 1)
        MPI_Bcast(bytes, (int)count, MPI_BYTE, from_rank, MPI_COMM_WORLD);
}

void parallel_wait(void *requests, int count)
{
    waited -= timer_now();
    MPI_Waitall(count, requests, MPI_STATUSES_IGNORE);
    waited += timer_now();
}

double parallel_seconds_waited(void)
{
    return waited;
}
