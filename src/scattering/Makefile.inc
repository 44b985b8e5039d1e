libamarna_a_SOURCES += \
    src/scattering/fermi.c \
    src/scattering/fermi.h \
    src/scattering/ions.c \
    src/scattering/ions.h \
    src/scattering/waves.c \
    src/scattering/waves.h
