libamarna_a_SOURCES += \
    src/spectral/advance.c \
    src/spectral/advance.h \
    src/spectral/closure.c \
    src/spectral/course.c \
    src/spectral/course.h \
    src/spectral/creep.c \
    src/spectral/creep.h \
    src/spectral/grey.c \
    src/spectral/grid.c \
    src/spectral/grid.h \
    src/spectral/inject.c \
    src/spectral/move.c \
    src/spectral/move.h \
    src/spectral/notices.c \
    src/spectral/order.c \
    src/spectral/params.c \
    src/spectral/params.h \
    src/spectral/remap.c \
    src/spectral/secondaries.c \
    src/spectral/secondaries.h \
    src/spectral/shift.c \
    src/spectral/slices.c \
    src/spectral/species.h \
    src/spectral/spectral.h \
    src/spectral/subcycle.c \
    src/spectral/thin.c \
    src/spectral/thin.h

UNIT_TESTS += tests/unit/test_spectral
tests_unit_test_spectral_SOURCES = \
    tests/unit/test_spectral.c \
    tests/unit/test_spectral.h \
    tests/unit/test_spectral_cells.c \
    tests/unit/test_spectral_electrons.c \
    tests/unit/test_spectral_exact.c \
    tests/unit/test_spectral_zone.c
tests_unit_test_spectral_LDADD = $(UNIT_LIBS)

EXTRA_PROGRAMS += bench/spectral
bench_spectral_SOURCES = bench/spectral.c
bench_spectral_LDADD = libamarna.a
CLEANFILES += bench/spectral
