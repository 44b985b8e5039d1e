libamarna_a_SOURCES += \
    src/report/contents.c \
    src/report/contents.h \
    src/report/edges.c \
    src/report/edges.h \
    src/report/flows.c \
    src/report/flows.h \
    src/report/outputs.c \
    src/report/outputs.h \
    src/report/profile.c \
    src/report/profile.h \
    src/report/progress.c \
    src/report/progress.h \
    src/report/schedule.c \
    src/report/schedule.h \
    src/report/snapshots.c \
    src/report/snapshots.h \
    src/report/stop.c \
    src/report/stop.h \
    src/report/totals.c \
    src/report/totals.h
