libamarna_a_SOURCES += \
    src/transport/confine.c \
    src/transport/confine.h \
    src/transport/ends.c \
    src/transport/ends.h \
    src/transport/feed.h \
    src/transport/fetch.c \
    src/transport/fetch.h \
    src/transport/guide.c \
    src/transport/guide.h \
    src/transport/injection.c \
    src/transport/injection.h \
    src/transport/ionised.c \
    src/transport/ionised.h \
    src/transport/kappa.c \
    src/transport/kappa.h \
    src/transport/light.c \
    src/transport/light.h \
    src/transport/memory.c \
    src/transport/momentum.c \
    src/transport/momentum.h \
    src/transport/notices.c \
    src/transport/notices.h \
    src/transport/pace.c \
    src/transport/pace.h \
    src/transport/reaccelerate.c \
    src/transport/reaccelerate.h \
    src/transport/seams.c \
    src/transport/seams.h \
    src/transport/solver.h \
    src/transport/subcycle.c \
    src/transport/subcycle.h \
    src/transport/survey.c \
    src/transport/survey.h \
    src/transport/sweep.c \
    src/transport/sweep.h \
    src/transport/transport.c \
    src/transport/transport.h

UNIT_TESTS += tests/unit/test_light
tests_unit_test_light_SOURCES = tests/unit/test_light.c
tests_unit_test_light_LDADD = $(UNIT_LIBS)
