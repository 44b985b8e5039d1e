# Each folder lists its own files in a Makefile.inc, by adding to the variables below.

AM_CPPFLAGS = -D_POSIX_C_SOURCE=200809L -I$(srcdir)/include -I$(srcdir)/src $(HDF5_CFLAGS) $(CHECK_CFLAGS)
AM_CFLAGS = $(CODE_CFLAGS) $(if $(filter tests/%,$@),-Wall,$(WARNING_CFLAGS) $(WERROR_CFLAGS))
ARFLAGS = cr

# The library holds every room, main() included, and the patches that come with Amarna. A program adds only the list of
# its patches.
lib_LIBRARIES = libamarna.a
libamarna_a_SOURCES =
bin_PROGRAMS = amarna
noinst_SCRIPTS =
EXTRA_PROGRAMS =
EXTRA_DIST = doc namelists pyproject.toml quickstart tools $(wildcard $(srcdir)/*.md $(srcdir)/LICENSE*)
CLEANFILES =
PHONY_TARGETS =

# The Check programs that `make check` runs. Each links $(UNIT_LIBS).
UNIT_TESTS =
UNIT_LIBS = libunit.a libamarna.a $(CHECK_LIBS)
check_PROGRAMS = $(UNIT_TESTS)
TESTS = $(UNIT_TESTS)

include src/base/Makefile.inc
include src/namelist/Makefile.inc
include src/particle/Makefile.inc
include src/disk/Makefile.inc
include src/amr/Makefile.inc
include src/mhd/Makefile.inc
include src/cr/Makefile.inc
include src/spectral/Makefile.inc
include src/turbulence/Makefile.inc
include src/cooling/Makefile.inc
include src/scattering/Makefile.inc
include src/io/Makefile.inc
include src/settings/Makefile.inc
include src/run/Makefile.inc
include src/light/Makefile.inc
include src/transport/Makefile.inc
include src/shock/Makefile.inc
include src/source/Makefile.inc
include src/supernova/Makefile.inc
include src/gravity/Makefile.inc
include src/evolve/Makefile.inc
include src/report/Makefile.inc
include src/start/Makefile.inc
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
