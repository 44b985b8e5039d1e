libamarna_a_SOURCES += \
    src/io/checkpoint.h \
    src/io/checkpoint_layout.h \
    src/io/checkpoint_read.c \
    src/io/checkpoint_write.c \
    src/io/flash.c \
    src/io/flash.h \
    src/io/h5.c \
    src/io/h5.h \
    src/io/initial.c \
    src/io/initial.h \
    src/io/named.h \
    src/io/seal.c \
    src/io/seal.h \
    src/io/side_car.c \
    src/io/side_car.h \
    src/io/snapshot.c \
    src/io/snapshot.h \
    src/io/snapshot_contents.h \
    src/io/views.c \
    src/io/views.h \
    src/io/writer.c \
    src/io/writer.h

UNIT_TESTS += tests/unit/test_io
tests_unit_test_io_SOURCES = \
    tests/unit/test_io.c \
    tests/unit/test_io.h \
    tests/unit/test_io_checkpoint.c \
    tests/unit/test_io_folder.c \
    tests/unit/test_io_initial.c \
    tests/unit/test_io_snapshot.c
tests_unit_test_io_LDADD = $(UNIT_LIBS) $(HDF5_LIBS)
