bin_PROGRAMS += amarna
amarna_SOURCES = \
    src/driver/main.c
amarna_LDADD = libpatches.a libio.a libamr.a libmhd.a libcr.a libspectral.a libcooling.a libnamelist.a libbase.a \
    libversion.a $(HDF5_LIBS)
