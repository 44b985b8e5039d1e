noinst_LIBRARIES += libmhd.a
libmhd_a_SOURCES =

UNIT_TESTS += tests/unit/test_mhd
tests_unit_test_mhd_SOURCES = tests/unit/test_mhd.c
tests_unit_test_mhd_LDADD = libmhd.a $(UNIT_LIBS)
