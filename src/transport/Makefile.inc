libamarna_a_SOURCES += \
    src/transport/drift.c \
    src/transport/drift.h \
    src/transport/light.c \
    src/transport/light.h \
    src/transport/momentum.c \
    src/transport/momentum.h \
    src/transport/solver.h \
    src/transport/sweep.c \
    src/transport/sweep.h \
    src/transport/transport.c \
    src/transport/transport.h

UNIT_TESTS += tests/unit/test_light
tests_unit_test_light_SOURCES = tests/unit/test_light.c
tests_unit_test_light_LDADD = $(UNIT_LIBS)
