libamarna_a_SOURCES += \
    src/particle/bin.c \
    src/particle/bin.h \
    src/particle/electron.c \
    src/particle/electron.h \
    src/particle/octaves.h \
    src/particle/particle.h \
    src/particle/path.c \
    src/particle/path.h \
    src/particle/pion.c \
    src/particle/pion.h \
    src/particle/source.c \
    src/particle/source.h
