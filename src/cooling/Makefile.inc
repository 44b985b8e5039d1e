libamarna_a_SOURCES += \
    src/cooling/cooling.c \
    src/cooling/cooling.h \
    src/cooling/curve.c \
    src/cooling/curve.h \
    src/cooling/params.c

UNIT_TESTS += tests/unit/test_cooling
tests_unit_test_cooling_SOURCES = tests/unit/test_cooling.c
tests_unit_test_cooling_LDADD = $(UNIT_LIBS)
