libamarna_a_SOURCES += \
    src/cr/cr.c \
    src/cr/cr.h \
    src/cr/faces.h \
    src/cr/fluxes.c \
    src/cr/fluxes.h \
    src/cr/geometry.c \
    src/cr/geometry.h \
    src/cr/moments.c \
    src/cr/moments.h \
    src/cr/omega.c \
    src/cr/omega.h \
    src/cr/streaming.h \
    src/cr/walls.c \
    src/cr/walls.h

UNIT_TESTS += tests/unit/test_cr
tests_unit_test_cr_SOURCES = tests/unit/test_cr.c
tests_unit_test_cr_LDADD = $(UNIT_LIBS)
