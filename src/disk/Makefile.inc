libamarna_a_SOURCES += \
    src/disk/disk.c \
    src/disk/disk.h \
    src/disk/folder.c \
    src/disk/folder.h \
    src/disk/history.c \
    src/disk/history.h \
    src/disk/lock.c \
    src/disk/lock.h
