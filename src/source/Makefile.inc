libamarna_a_SOURCES += \
    src/source/limit.c \
    src/source/limit.h \
    src/source/onset.c \
    src/source/onset.h \
    src/source/site.c \
    src/source/site.h \
    src/source/sources.c \
    src/source/sources.h
