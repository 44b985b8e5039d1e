libamarna_a_SOURCES += \
    src/shock/around.c \
    src/shock/around.h \
    src/shock/deposit.c \
    src/shock/deposit.h \
    src/shock/jump.c \
    src/shock/jump.h \
    src/shock/post.c \
    src/shock/post.h \
    src/shock/power_law.c \
    src/shock/power_law.h \
    src/shock/shock.c \
    src/shock/shock.h \
    src/shock/surface.c \
    src/shock/surface.h \
    src/shock/walk.c \
    src/shock/walk.h
