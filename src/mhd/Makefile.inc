libamarna_a_SOURCES += \
    src/mhd/balance.c \
    src/mhd/carry.c \
    src/mhd/faces.c \
    src/mhd/gas.c \
    src/mhd/gas.h \
    src/mhd/induction.c \
    src/mhd/lanes.h \
    src/mhd/measure.c \
    src/mhd/measure.h \
    src/mhd/mhd.c \
    src/mhd/mhd.h \
    src/mhd/predict.c \
    src/mhd/riemann.h \
    src/mhd/scalars.c \
    src/mhd/stages.h \
    src/mhd/update.c \
    src/mhd/walls.c \
    src/mhd/weight.h \
    src/mhd/work.h

UNIT_TESTS += tests/unit/test_mhd
tests_unit_test_mhd_SOURCES = tests/unit/test_mhd.c
tests_unit_test_mhd_LDADD = $(UNIT_LIBS)
