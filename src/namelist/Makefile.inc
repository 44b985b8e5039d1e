libamarna_a_SOURCES += \
    src/namelist/absent.c \
    src/namelist/absent.h \
    src/namelist/assignment.c \
    src/namelist/assignment.h \
    src/namelist/bind.c \
    src/namelist/comma.c \
    src/namelist/comma.h \
    src/namelist/encoding.c \
    src/namelist/encoding.h \
    src/namelist/entry.c \
    src/namelist/entry.h \
    src/namelist/input.c \
    src/namelist/input.h \
    src/namelist/literal.c \
    src/namelist/literal.h \
    src/namelist/message.c \
    src/namelist/message.h \
    src/namelist/namelist.h \
    src/namelist/param.h \
    src/namelist/parse.c \
    src/namelist/parsed.c \
    src/namelist/parsed.h \
    src/namelist/print.c \
    src/namelist/scan.c \
    src/namelist/scan.h \
    src/namelist/unknown.c

UNIT_TESTS += tests/unit/test_namelist
tests_unit_test_namelist_SOURCES = tests/unit/test_namelist.c tests/unit/test_namelist.h tests/unit/test_namelist_fuzz.c
tests_unit_test_namelist_LDADD = $(UNIT_LIBS)
