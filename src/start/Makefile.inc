libamarna_a_SOURCES += \
    src/start/footprint.c \
    src/start/footprint.h \
    src/start/potential.c \
    src/start/potential.h \
    src/start/regions.c \
    src/start/regions.h \
    src/start/restart.c \
    src/start/restart.h \
    src/start/start.c \
    src/start/start.h
