libamarna_a_SOURCES += \
    src/base/arithmetic.c \
    src/base/arithmetic.h \
    src/base/array.c \
    src/base/array.h \
    src/base/batch.h \
    src/base/error.c \
    src/base/error.h \
    src/base/gauss.h \
    src/base/hash.h \
    src/base/limiter.h \
    src/base/memory.c \
    src/base/memory.h \
    src/base/mixture.h \
    src/base/parallel.c \
    src/base/parallel.h \
    src/base/pool.c \
    src/base/pool.h \
    src/base/power.h \
    src/base/prefetch.h \
    src/base/scratch.h \
    src/base/sum.c \
    src/base/sum.h \
    src/base/terminal.c \
    src/base/terminal.h \
    src/base/timer.h \
    src/base/units.h \
    src/base/vec.h \
    src/base/version.h

UNIT_TESTS += tests/unit/test_base
tests_unit_test_base_SOURCES = tests/unit/test_base.c
tests_unit_test_base_LDADD = $(UNIT_LIBS)
