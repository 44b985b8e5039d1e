noinst_LIBRARIES += libnamelist.a
libnamelist_a_SOURCES = \
    src/namelist/namelist.h \
    src/namelist/param.h

UNIT_TESTS += tests/unit/test_namelist
tests_unit_test_namelist_SOURCES = tests/unit/test_namelist.c
tests_unit_test_namelist_LDADD = libnamelist.a $(UNIT_LIBS)
