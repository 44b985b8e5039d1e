libamarna_a_SOURCES += \
    src/gravity/bottom.c \
    src/gravity/bottom.h \
    src/gravity/debt.c \
    src/gravity/debt.h \
    src/gravity/grids.c \
    src/gravity/grids.h \
    src/gravity/lumps.c \
    src/gravity/lumps.h \
    src/gravity/multigrid.c \
    src/gravity/multigrid.h \
    src/gravity/pull.c \
    src/gravity/pull.h \
    src/gravity/self_gravity.c \
    src/gravity/self_gravity.h \
    src/gravity/stencil.c \
    src/gravity/stencil.h \
    src/gravity/walls.c \
    src/gravity/walls.h
