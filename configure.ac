AC_PREREQ([2.69])
AC_INIT([Amarna], [0.1.0])
AC_CONFIG_SRCDIR([src/base/vec.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
# The rules for patches need GNU make.
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])
AMARNA_PATCHES

# Optimisation is set apart from CFLAGS, which comes last and so has the final word.
: "${CFLAGS=-g}"
AC_PROG_CC([$MPICC mpicc gcc clang cc])
AC_PROG_RANLIB
AC_CHECK_TOOL([AR], [ar])
AC_CHECK_TOOL([PKG_CONFIG], [pkg-config], [false])
AC_SEARCH_LIBS([exp], [m])
AC_SEARCH_LIBS([pthread_create], [pthread])

AMARNA_COMPILER_FLAGS
AMARNA_MPI
AMARNA_HDF5
AMARNA_CHECK
AMARNA_PYTHON

AC_CONFIG_FILES([Makefile])
AC_OUTPUT

AC_MSG_NOTICE([
  Compiler       $CC $CODE_CFLAGS $CFLAGS
  HDF5           $HDF5_LIBS
  Python         $PYTHON
  Added patches  ${ADDED_PATCHES:-none}])
AMARNA_WARN_OF_MISSING_TOOLS
