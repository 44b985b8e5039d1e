# Sets ADDED_PATCHES to the absolute path of every --with-patch=DIR. Autoconf keeps only the last of a repeated
# option, so this reads the command line again.
AC_DEFUN([AMARNA_PATCHES], [
AC_ARG_WITH([patch], [AS_HELP_STRING([--with-patch=DIR], [compile in the patch in folder DIR; may be repeated])])
amarna_add_patches() {
    for amarna_argument; do
        AS_CASE([$amarna_argument],
                [--with-patch=*], [amarna_dir=${amarna_argument@%:@*=}],
                [--with-patch], [AC_MSG_ERROR([--with-patch needs a folder: --with-patch=DIR])],
                [continue])
        AS_CASE([$amarna_dir], ["~/"*], [amarna_dir=$HOME${amarna_dir@%:@?}])
        test -d "$amarna_dir" || test ! -d "$srcdir/$amarna_dir" || amarna_dir=$srcdir/$amarna_dir
        test -d "$amarna_dir" || AC_MSG_ERROR([--with-patch: there is no folder '$amarna_dir'])
        amarna_dir=`cd "$amarna_dir" && pwd`
        amarna_name=`basename "$amarna_dir"`
        AS_CASE([$amarna_name], [[[0-9]* | *[!A-Za-z0-9_]*]],
                [AC_MSG_ERROR([--with-patch: '$amarna_name' must be a C name; rename the folder with letters, digits and _])])
        AS_CASE([$amarna_dir], [[*[!A-Za-z0-9_./+@~-]*]],
                [AC_MSG_ERROR([--with-patch: make cannot use the path '$amarna_dir'; move it to one without blanks or signs])])
        test -f "$amarna_dir/$amarna_name.c" ||
            AC_MSG_ERROR([--with-patch: $amarna_dir must hold $amarna_name.c, which defines ${amarna_name}_patch])
        ADDED_PATCHES="$ADDED_PATCHES $amarna_dir"
    done
}
ADDED_PATCHES=
eval "amarna_add_patches $ac_configure_args"
AC_SUBST([ADDED_PATCHES])])
