libamarna_a_SOURCES += \
    src/evolve/compress.c \
    src/evolve/compress.h \
    src/evolve/coupled.c \
    src/evolve/coupled.h \
    src/evolve/explode.c \
    src/evolve/explode.h \
    src/evolve/flags.c \
    src/evolve/flags.h \
    src/evolve/gas_step.c \
    src/evolve/gas_step.h \
    src/evolve/gas_tile.c \
    src/evolve/gas_tile.h \
    src/evolve/levels.c \
    src/evolve/levels.h \
    src/evolve/overdraft.c \
    src/evolve/overdraft.h \
    src/evolve/pocket.c \
    src/evolve/pocket.h \
    src/evolve/pocket_plan.c \
    src/evolve/pocket_plan.h \
    src/evolve/pocket_step.c \
    src/evolve/pocket_step.h \
    src/evolve/remesh.c \
    src/evolve/remesh.h \
    src/evolve/stale.c \
    src/evolve/stale.h \
    src/evolve/step.c \
    src/evolve/step.h \
    src/evolve/stir.c \
    src/evolve/stir.h \
    src/evolve/substeps.c \
    src/evolve/substeps.h

UNIT_TESTS += tests/unit/test_substeps
tests_unit_test_substeps_SOURCES = tests/unit/test_substeps.c
tests_unit_test_substeps_LDADD = $(UNIT_LIBS)
