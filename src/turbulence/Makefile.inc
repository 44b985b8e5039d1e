libamarna_a_SOURCES += \
    src/turbulence/fourier.c \
    src/turbulence/fourier.h \
    src/turbulence/law.h \
    src/turbulence/modes.c \
    src/turbulence/modes.h \
    src/turbulence/turbulence.c \
    src/turbulence/turbulence.h
