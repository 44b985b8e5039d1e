noinst_LIBRARIES += libcooling.a
libcooling_a_SOURCES = \
    src/cooling/cooling.h

UNIT_TESTS += tests/unit/test_cooling
tests_unit_test_cooling_SOURCES = tests/unit/test_cooling.c
tests_unit_test_cooling_LDADD = libcooling.a $(UNIT_LIBS)
