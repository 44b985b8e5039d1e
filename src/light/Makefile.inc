libamarna_a_SOURCES += \
    src/light/light.c \
    src/light/light.h

UNIT_TESTS += tests/unit/test_light
tests_unit_test_light_SOURCES = tests/unit/test_light.c
tests_unit_test_light_LDADD = $(UNIT_LIBS)
