libamarna_a_SOURCES += \
    src/supernova/blast.c \
    src/supernova/blast.h \
    src/supernova/events.c \
    src/supernova/events.h \
    src/supernova/sphere.c \
    src/supernova/sphere.h \
    src/supernova/supernova.c \
    src/supernova/supernova.h
