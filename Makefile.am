# Each folder lists its own files in a Makefile.inc, by adding to the variables below.

AM_CPPFLAGS = -D_POSIX_C_SOURCE=200809L -I$(srcdir)/src $(HDF5_CFLAGS) $(CHECK_CFLAGS)
AM_CFLAGS = $(CODE_CFLAGS) $(if $(filter tests/%,$@),-Wall,$(WARNING_CFLAGS) $(WERROR_CFLAGS))
ARFLAGS = cr

bin_PROGRAMS =
bin_SCRIPTS =
noinst_LIBRARIES =
EXTRA_PROGRAMS =
EXTRA_DIST = doc namelists quickstart tools $(wildcard $(srcdir)/*.md $(srcdir)/LICENSE*)
CLEANFILES =
PHONY_TARGETS =

# The Check programs that `make check` runs. Each links its rooms and then $(UNIT_LIBS).
UNIT_TESTS =
UNIT_LIBS = libunit.a libbase.a $(CHECK_LIBS)
check_PROGRAMS = $(UNIT_TESTS)
TESTS = $(UNIT_TESTS)

include src/base/Makefile.inc
include src/namelist/Makefile.inc
include src/amr/Makefile.inc
include src/mhd/Makefile.inc
include src/cr/Makefile.inc
include src/spectral/Makefile.inc
include src/cooling/Makefile.inc
include src/io/Makefile.inc
include src/driver/Makefile.inc
include patches/Makefile.inc
include python/Makefile.inc
include namelists/Makefile.inc
include bench/Makefile.inc
include doc/Makefile.inc
include tests/Makefile.inc
include validation/Makefile.inc
include tools/Makefile.inc

.PHONY: $(PHONY_TARGETS)
