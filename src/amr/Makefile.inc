noinst_LIBRARIES += libamr.a
libamr_a_SOURCES = \
    src/amr/field.h \
    src/amr/mesh.h \
    src/amr/tree.h

UNIT_TESTS += tests/unit/test_amr
tests_unit_test_amr_SOURCES = tests/unit/test_amr.c
tests_unit_test_amr_LDADD = libamr.a $(UNIT_LIBS)
