libamarna_a_SOURCES += \
    src/amr/adapt.c \
    src/amr/adapt.h \
    src/amr/change.c \
    src/amr/change.h \
    src/amr/field.c \
    src/amr/field.h \
    src/amr/gather.c \
    src/amr/group.c \
    src/amr/group.h \
    src/amr/halo.c \
    src/amr/halo.h \
    src/amr/hilbert.h \
    src/amr/mesh.c \
    src/amr/mesh.h \
    src/amr/nearby.c \
    src/amr/nearby.h \
    src/amr/prolong.c \
    src/amr/prolong.h \
    src/amr/reflux.c \
    src/amr/reflux.h \
    src/amr/regrid.c \
    src/amr/regrid.h \
    src/amr/restriction.c \
    src/amr/restriction.h \
    src/amr/route.c \
    src/amr/route.h \
    src/amr/tile.c \
    src/amr/tile.h \
    src/amr/tree.c \
    src/amr/tree.h \
    src/amr/wall.c \
    src/amr/wall.h

UNIT_TESTS += tests/unit/test_amr
tests_unit_test_amr_SOURCES = tests/unit/test_amr.c tests/unit/test_amr.h tests/unit/test_amr_fields.c
tests_unit_test_amr_LDADD = $(UNIT_LIBS)

EXTRA_PROGRAMS += bench/scaling
bench_scaling_SOURCES = bench/scaling.c
bench_scaling_LDADD = libamarna.a
CLEANFILES += bench/scaling
