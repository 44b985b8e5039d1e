noinst_LIBRARIES += libcr.a
libcr_a_SOURCES =

UNIT_TESTS += tests/unit/test_cr
tests_unit_test_cr_SOURCES = tests/unit/test_cr.c
tests_unit_test_cr_LDADD = libcr.a $(UNIT_LIBS)
