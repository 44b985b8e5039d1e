# `make check` runs the Check programs in UNIT_TESTS and then pytest. PYTEST_FLAGS chooses among the latter's tests:
#
#     make check-program PYTEST_FLAGS='-m quick'

check_LIBRARIES = libunit.a
libunit_a_SOURCES = tests/unit/main.c tests/unit/suite.h
EXTRA_DIST += $(filter-out %/unit %/__pycache__ %/.deps %/.dirstamp %/Makefile.inc,$(wildcard $(srcdir)/tests/*))
CLEANFILES += pytest.xml

# MPI never frees all that it allocates, and a unit test that starts it needs no daemon.
AM_TESTS_ENVIRONMENT = export ASAN_OPTIONS=$${ASAN_OPTIONS-detect_leaks=0:allocator_may_return_null=1:exitcode=99} \
    UBSAN_OPTIONS=print_stacktrace=1:exitcode=99 OMPI_MCA_ess_singleton_isolated=1;
# Shows the log of a unit test that fails.
export VERBOSE = 1

unit-programs: $(UNIT_TESTS)

if !HAVE_CHECK
tests/unit/main.o: check-is-missing
endif
check-is-missing:
	@echo "The unit tests need Check (Debian: apt install check pkg-config). Install it and configure again." >&2; exit 1

# One file stays with one worker, so that its tests can share a run.
pytest_workers = $(shell $(PYTHON) -c 'import xdist' 2>/dev/null && \
    echo --numprocesses `$(srcdir)/tools/count-cores` --maxprocesses 8 --dist loadfile)

check-local: check-program
check-program: all
	@$(PYTHON) -c 'import h5py, pytest' 2>/dev/null && test "$(PYTHON)" != : || { \
	    echo "The tests need a Python with h5py and pytest (Debian: apt install python3-h5py python3-pytest)." >&2; \
	    exit 1; }
	AMARNA="$(abs_builddir)/amarna" PYTHONDONTWRITEBYTECODE=1 OPENBLAS_NUM_THREADS=1 \
	    $(PYTHON) -m pytest -q --durations=5 --junitxml=pytest.xml $(pytest_workers) $(srcdir)/tests $(PYTEST_FLAGS)

PHONY_TARGETS += check-is-missing check-program unit-programs
