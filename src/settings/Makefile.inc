libamarna_a_SOURCES += \
    src/settings/checks.c \
    src/settings/checks.h \
    src/settings/checks_boundaries.c \
    src/settings/checks_cr.c \
    src/settings/checks_regions.c \
    src/settings/checks_scattering.c \
    src/settings/checks_shock.c \
    src/settings/checks_supernova.c \
    src/settings/checks_times.c \
    src/settings/idle.c \
    src/settings/idle.h \
    src/settings/keys.c \
    src/settings/keys.h \
    src/settings/keys_cr.c \
    src/settings/keys_cr.h \
    src/settings/keys_scattering.c \
    src/settings/keys_scattering.h \
    src/settings/keys_shock.c \
    src/settings/keys_shock.h \
    src/settings/keys_supernova.c \
    src/settings/keys_supernova.h \
    src/settings/params.h \
    src/settings/read.c \
    src/settings/read.h \
    src/settings/settings.h \
    src/settings/shapes.c \
    src/settings/shapes.h
