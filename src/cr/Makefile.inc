libamarna_a_SOURCES += \
    src/cr/cr.c \
    src/cr/cr.h \
    src/cr/faces.h \
    src/cr/fluxes.c \
    src/cr/geometry.c \
    src/cr/prefetch.h \
    src/cr/walls.c

UNIT_TESTS += tests/unit/test_cr
tests_unit_test_cr_SOURCES = tests/unit/test_cr.c
tests_unit_test_cr_LDADD = $(UNIT_LIBS)
