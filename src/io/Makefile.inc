noinst_LIBRARIES += libio.a
libio_a_SOURCES = \
    src/io/checkpoint.h \
    src/io/folder.h \
    src/io/history.h \
    src/io/initial.h \
    src/io/named.h \
    src/io/snapshot.h

UNIT_TESTS += tests/unit/test_io
tests_unit_test_io_SOURCES = tests/unit/test_io.c
tests_unit_test_io_LDADD = libio.a libamr.a libnamelist.a $(UNIT_LIBS) $(HDF5_LIBS)
