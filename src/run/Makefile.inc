libamarna_a_SOURCES += \
    src/run/boundaries.c \
    src/run/boundaries.h \
    src/run/faults.c \
    src/run/faults.h \
    src/run/gravity.c \
    src/run/gravity.h \
    src/run/inflow.c \
    src/run/inflow.h \
    src/run/ledger.c \
    src/run/ledger.h \
    src/run/simulation.c \
    src/run/simulation.h \
    src/run/state.c \
    src/run/state.h \
    src/run/strata.c \
    src/run/strata.h \
    src/run/timing.c \
    src/run/timing.h
