libamarna_a_SOURCES += \
    src/cooling/barotrope.c \
    src/cooling/barotrope.h \
    src/cooling/cooling.c \
    src/cooling/cooling.h \
    src/cooling/curve.c \
    src/cooling/curve.h \
    src/cooling/heated.c \
    src/cooling/heated.h \
    src/cooling/ism.c \
    src/cooling/ism.h \
    src/cooling/params.c \
    src/cooling/params.h \
    src/cooling/ratios.h

UNIT_TESTS += tests/unit/test_cooling
tests_unit_test_cooling_SOURCES = tests/unit/test_cooling.c
tests_unit_test_cooling_LDADD = $(UNIT_LIBS)
