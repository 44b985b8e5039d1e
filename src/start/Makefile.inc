libamarna_a_SOURCES += \
    src/start/coverage.c \
    src/start/coverage.h \
    src/start/floors.c \
    src/start/floors.h \
    src/start/footprint.c \
    src/start/footprint.h \
    src/start/hydrostatic.c \
    src/start/hydrostatic.h \
    src/start/layers.c \
    src/start/layers.h \
    src/start/potential.c \
    src/start/potential.h \
    src/start/regions.c \
    src/start/regions.h \
    src/start/restart.c \
    src/start/restart.h \
    src/start/review.c \
    src/start/review.h \
    src/start/start.c \
    src/start/start.h
