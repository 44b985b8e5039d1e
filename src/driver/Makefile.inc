libamarna_a_SOURCES += \
    src/driver/loop.c \
    src/driver/loop.h \
    src/driver/main.c \
    src/driver/options.c \
    src/driver/options.h \
    src/driver/patch.h \
    src/driver/platform.c \
    src/driver/platform.h
