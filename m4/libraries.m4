# AMARNA_ASK_WRAPPER(COMMAND): sets amarna_includes and amarna_links from the line that a compiler wrapper shows.
AC_DEFUN([AMARNA_ASK_WRAPPER], [
amarna_includes= amarna_links=
for amarna_word in `$1 2>/dev/null`; do
    AS_CASE([$amarna_word],
            [-I*], [amarna_includes="$amarna_includes $amarna_word"],
            [-L* | -l* | -Wl,* | -pthread | *.a | *.so], [amarna_links="$amarna_links $amarna_word"])
done])

# AMARNA_ASK_PKG_CONFIG(PACKAGE): the same, from pkg-config.
AC_DEFUN([AMARNA_ASK_PKG_CONFIG], [
amarna_includes=`$PKG_CONFIG --cflags $1 2>/dev/null`
amarna_links=`$PKG_CONFIG --libs $1 2>/dev/null`])

# Adds MPI to CPPFLAGS and LIBS, unless CC is a wrapper that brings it.
AC_DEFUN([AMARNA_MPI], [
AC_ARG_VAR([MPICC], [MPI's compiler wrapper (default mpicc)])
AC_MSG_CHECKING([for MPI])
amarna_mpi=no
for amarna_source in "$CC" wrapper; do
    amarna_includes= amarna_links=
    AS_IF([test "$amarna_source" = wrapper], [AMARNA_ASK_WRAPPER([${MPICC:-mpicc} -show])])
    AMARNA_LINK_IFELSE([$amarna_includes], [$amarna_links],
                       [AC_LANG_PROGRAM([[#include <mpi.h>]], [[return MPI_Init(0, 0);]])], [amarna_mpi=yes; break])
done
AC_MSG_RESULT([$amarna_mpi])
AS_IF([test $amarna_mpi = no], [AC_MSG_ERROR([MPI was not found.
  Debian, Ubuntu:  apt install libopenmpi-dev openmpi-bin
  Fedora, RHEL:    dnf install openmpi-devel, then module load mpi
  On a cluster:    load its MPI module, or name the wrapper with MPICC=/path/to/mpicc])])
CPPFLAGS="$CPPFLAGS$amarna_includes" LIBS="$amarna_links $LIBS"])

# Sets HDF5_CFLAGS and HDF5_LIBS to the first parallel HDF5 that links.
AC_DEFUN([AMARNA_HDF5], [
AC_ARG_WITH([hdf5], [AS_HELP_STRING([--with-hdf5=PREFIX], [where a parallel HDF5 is installed])])
AC_ARG_VAR([HDF5_CFLAGS], [compiler flags for a parallel HDF5, if it is not found])
AC_ARG_VAR([HDF5_LIBS], [linker flags for it])
AC_MSG_CHECKING([for a parallel HDF5])
# A wrapper on PATH comes first, because that is what a cluster's module changes.
amarna_sources="wrapper hdf5-openmpi hdf5-mpich hdf5 plain"
AS_CASE([$with_hdf5], ["" | yes], [], [amarna_sources=prefix])
AS_IF([test -n "$HDF5_CFLAGS$HDF5_LIBS"], [amarna_sources=given])
amarna_hdf5=no
for amarna_source in $amarna_sources; do
    AS_CASE([$amarna_source],
            [given], [amarna_includes=$HDF5_CFLAGS amarna_links=${HDF5_LIBS:--lhdf5}],
            [prefix], [amarna_includes="-I$with_hdf5/include" amarna_links=
                       for amarna_dir in "$with_hdf5/lib" "$with_hdf5/lib64"; do
                           test -d "$amarna_dir" && amarna_links="$amarna_links -L$amarna_dir -Wl,-rpath,$amarna_dir"
                       done
                       amarna_links="$amarna_links -lhdf5"],
            [wrapper], [AMARNA_ASK_WRAPPER([h5pcc -show -shlib -c none.c])
                        amarna_wrapper_includes=$amarna_includes
                        AMARNA_ASK_WRAPPER([h5pcc -show -shlib])
                        amarna_includes=$amarna_wrapper_includes],
            [plain], [amarna_includes= amarna_links=-lhdf5],
            [AMARNA_ASK_PKG_CONFIG([$amarna_source])])
    AMARNA_LINK_IFELSE([$amarna_includes], [$amarna_links], [AC_LANG_PROGRAM([[#include <hdf5.h>
#ifndef H5_HAVE_PARALLEL
#error serial
#endif]], [[return H5Pset_fapl_mpio(0, MPI_COMM_WORLD, MPI_INFO_NULL);]])], [amarna_hdf5=yes; break])
    AMARNA_LINK_IFELSE([$amarna_includes], [$amarna_links],
                       [AC_LANG_PROGRAM([[#include <hdf5.h>]], [[return H5open();]])], [amarna_hdf5=serial])
done
AC_MSG_RESULT([$amarna_hdf5])
AS_CASE([$amarna_hdf5], [serial], [amarna_problem="The HDF5 that was found is serial; Amarna needs one built for MPI."],
                        [amarna_problem="No parallel HDF5 was found."])
AS_IF([test $amarna_hdf5 != yes], [AC_MSG_ERROR([$amarna_problem
  Debian, Ubuntu:  apt install libhdf5-openmpi-dev
  Fedora, RHEL:    dnf install hdf5-openmpi-devel
  On a cluster:    load the parallel HDF5 module that matches its MPI, or give --with-hdf5=PREFIX])])
HDF5_CFLAGS=$amarna_includes HDF5_LIBS=$amarna_links])

# Sets CHECK_CFLAGS and CHECK_LIBS. Only the tests need them, and few clusters have Check, so its absence is no error.
AC_DEFUN([AMARNA_CHECK], [
AC_ARG_VAR([CHECK_CFLAGS], [compiler flags for the Check unit-test library, if it is not found])
AC_ARG_VAR([CHECK_LIBS], [linker flags for it])
AC_MSG_CHECKING([for Check])
AMARNA_ASK_PKG_CONFIG([check])
CHECK_CFLAGS=${CHECK_CFLAGS:-$amarna_includes} CHECK_LIBS=${CHECK_LIBS:-${amarna_links:--lcheck}}
AMARNA_LINK_IFELSE([$CHECK_CFLAGS], [$CHECK_LIBS], [AC_LANG_PROGRAM([[#include <check.h>]], [[suite_create("");]])],
                   [amarna_check=yes], [amarna_check=no])
AC_MSG_RESULT([$amarna_check])
AM_CONDITIONAL([HAVE_CHECK], [test $amarna_check = yes])])

# Sets PYTHON to the first python3 on PATH that has h5py. A version manager's often hides the system's, which has it.
AC_DEFUN([AMARNA_PYTHON], [
AC_CACHE_CHECK([for a Python that has h5py], [ac_cv_path_PYTHON], [
    AC_PATH_PROGS_FEATURE_CHECK([PYTHON], [python3 python],
        [$ac_path_PYTHON -c 'import h5py' 2>/dev/null && ac_cv_path_PYTHON=$ac_path_PYTHON ac_path_PYTHON_found=:],
        [ac_cv_path_PYTHON=], [$PATH$PATH_SEPARATOR/usr/bin])])
PYTHON=$ac_cv_path_PYTHON
# Without h5py any Python will do, and the search for one would take an empty result above for its own.
AS_IF([test -z "$PYTHON"], [AS_UNSET([ac_cv_path_PYTHON])])
AM_PATH_PYTHON([3.9], [], [:])
AM_CONDITIONAL([HAVE_PYTHON], [test "$PYTHON" != :])])

# Comes last, where it is seen. quickstart sets AMARNA_NO_HINTS where it has left these out on purpose.
AC_DEFUN([AMARNA_WARN_OF_MISSING_TOOLS], [
AS_IF([test -z "$AMARNA_NO_HINTS"], [
AS_IF([test $amarna_check = no], [AC_MSG_WARN([Check was not found: Amarna will build, but not its unit tests.
  Debian, Ubuntu:  apt install check pkg-config
  Fedora, RHEL:    dnf install check-devel])])
AS_IF([test "$PYTHON" = : || ! $PYTHON -c 'import h5py' 2>/dev/null],
      [AC_MSG_WARN([No Python with h5py was found: Amarna will run, but plots and tests need one.
  Debian, Ubuntu:  apt install python3-h5py python3-matplotlib python3-scipy python3-pytest python3-yt python3-astropy
  Elsewhere:       pip install h5py matplotlib scipy pytest yt astropy, then configure with PYTHON=/path/to/python3])])])])
