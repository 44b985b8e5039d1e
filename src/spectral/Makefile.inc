noinst_LIBRARIES += libspectral.a
libspectral_a_SOURCES = \
    src/spectral/params.h \
    src/spectral/spectral.h

UNIT_TESTS += tests/unit/test_spectral
tests_unit_test_spectral_SOURCES = tests/unit/test_spectral.c
tests_unit_test_spectral_LDADD = libspectral.a $(UNIT_LIBS)
