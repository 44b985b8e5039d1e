#include "driver/platform.h"

#include "base/arithmetic.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/version.h"

#include <signal.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

static bool complain(const char *text)
{
    return write(STDERR_FILENO, text, strlen(text)) >= 0;
}

/* With nothing that a signal handler may not call, and nothing for the compiler to vectorise. */
static _Noreturn void refuse_processor(const char *lack)
{
    complain("amarna: error: this processor lacks ");
    complain(lack);
    complain(", which the program was built to use (");
    complain(amarna_build_options);
    complain("). Build it on this machine, or configure it with CFLAGS=-march= and the oldest processor that is to run "
             "it\n");
    _exit(STATUS_FAILED);
}

static void on_illegal_instruction(int number)
{
    (void)number;
    refuse_processor("an instruction");
}

#define REQUIRE(feature)                                                                                               \
    if (!__builtin_cpu_supports(feature))                                                                              \
    refuse_processor("the instructions " feature)

/* Before main(), whose first lines may use the widest registers. The main sets of x86 are named at once; any other
 * instruction is caught when it is met. */
__attribute__((constructor)) static void check_processor(void)
{
    signal(SIGILL, on_illegal_instruction);
#ifdef __x86_64__
    __builtin_cpu_init();
#endif
#ifdef __AVX__
    REQUIRE("avx");
#endif
#ifdef __AVX2__
    REQUIRE("avx2");
#endif
#ifdef __FMA__
    REQUIRE("fma");
#endif
#ifdef __FMA4__
    REQUIRE("fma4");
#endif
#ifdef __AVX512F__
    REQUIRE("avx512f");
#endif
#ifdef __AVX512VL__
    REQUIRE("avx512vl");
#endif
#ifdef __AVX512VBMI__
    REQUIRE("avx512vbmi");
#endif
}

/* The variable in which the launcher has put its number of tasks, or NULL. An mpirun may itself be started by srun, so
 * Slurm's comes last. SLURM_NTASKS will not do: it is also set where a job's script runs the program alone. */
static const char *launcher_variable(void)
{
    static const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"};
    for (size_t n = 0; n < COUNT_OF(names); n++)
        if (getenv(names[n]))
            return names[n];
    const bool in_shell = getenv("SLURM_PTY_PORT") != NULL; /* of srun --pty */
    return in_shell ? NULL : "SLURM_STEP_NUM_TASKS";
}

void platform_check(void)
{
    const char *fault = arithmetic_fault();
    fail_if_any(STATUS_FAILED,
                fault ? memory_printf("this build would give wrong results, since its arithmetic is not IEEE's: %s. It "
                                      "was compiled by '%s'. Build it again without -ffast-math, -Ofast, "
                                      "-fassociative-math or the like; Intel's compiler needs -fp-model=precise",
                                      fault, amarna_build_options)
                      : NULL);
    const char *name = launcher_variable(), *tasks = name ? getenv(name) : NULL;
    if (parallel_size() == 1 && tasks && strtol(tasks, NULL, 10) > 1)
        fail_together(
            STATUS_BAD_INPUT,
            "the launcher has started %s tasks, but MPI has one rank, so each task would do the whole run. Use "
            "the mpirun of the MPI that Amarna was built with, or srun --mpi=pmix or --mpi=pmi2. If the tasks "
            "are meant to be separate runs, unset %s",
            tasks, name);
}
