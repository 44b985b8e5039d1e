# AMARNA_FLAGS_IFELSE(FLAGS, IF-THE-COMPILER-TAKES-THEM, IF-NOT)
AC_DEFUN([AMARNA_FLAGS_IFELSE], [
AC_MSG_CHECKING([whether $CC takes $1])
amarna_cflags=$CFLAGS
CFLAGS="-Werror $1"
AC_COMPILE_IFELSE([AC_LANG_SOURCE([[int main(void) { return 0; }]])], [amarna_taken=yes], [amarna_taken=no])
CFLAGS=$amarna_cflags
AC_MSG_RESULT([$amarna_taken])
AS_IF([test $amarna_taken = yes], [$2], [$3])])

# AMARNA_TRY_FLAGS(VARIABLE, FLAGS): appends to VARIABLE each of the flags that the compiler takes without complaint.
# Most compilers take them all, which one trial shows.
AC_DEFUN([AMARNA_TRY_FLAGS], [
amarna_flags=`echo " "$2`
AMARNA_FLAGS_IFELSE([$amarna_flags], [$1="$$1$amarna_flags"], [
    for amarna_flag in $amarna_flags; do
        AMARNA_FLAGS_IFELSE([$amarna_flag], [$1="$$1 $amarna_flag"])
    done])])

# AMARNA_LINK_IFELSE(CPPFLAGS, LIBS, PROGRAM, IF-IT-LINKS, IF-NOT)
AC_DEFUN([AMARNA_LINK_IFELSE], [
amarna_cppflags=$CPPFLAGS amarna_libs=$LIBS
CPPFLAGS="$1 $CPPFLAGS" LIBS="$2 $LIBS"
AC_LINK_IFELSE([$3], [amarna_linked=yes], [amarna_linked=no])
CPPFLAGS=$amarna_cppflags LIBS=$amarna_libs
AS_IF([test $amarna_linked = yes], [$4], [$5])])

# Sets CODE_CFLAGS (what shapes the machine code), WARNING_CFLAGS and WERROR_CFLAGS.
AC_DEFUN([AMARNA_COMPILER_FLAGS], [
AC_ARG_ENABLE([native], [AS_HELP_STRING([--disable-native],
    [do not tune for this machine; name the compute nodes' processor instead, as in CFLAGS=-march=x86-64-v3])])
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [make compiler warnings errors, except in the tests])])
AC_ARG_ENABLE([sanitizers], [AS_HELP_STRING([--enable-sanitizers], [catch bad addresses and undefined behaviour])])

CODE_CFLAGS=
AMARNA_TRY_FLAGS([CODE_CFLAGS], [-std=c17])
AS_IF([test -z "$CODE_CFLAGS"],
      [AC_MSG_ERROR([$CC does not compile C17. Install gcc 8 or clang 6, or a later one, and name it with CC=.])])
# Intel's compilers reorder sums unless they are told not to, and then warn of the next line.
AMARNA_FLAGS_IFELSE([-fp-model=precise],
    [AMARNA_TRY_FLAGS([CODE_CFLAGS], [-fp-model=precise -Wno-overriding-option -Wno-overriding-t-option])])
AMARNA_TRY_FLAGS([CODE_CFLAGS], [-ffp-contract=fast -fno-math-errno])

AS_IF([test "$enable_sanitizers" = yes], [
    amarna_sanitizers="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
    AMARNA_LINK_IFELSE([$amarna_sanitizers], [], [AC_LANG_PROGRAM()], [],
        [AC_MSG_ERROR([$CC cannot link the sanitizers. For clang on Debian: apt install libclang-rt-dev])])
    CODE_CFLAGS="$CODE_CFLAGS -O1 -fno-omit-frame-pointer $amarna_sanitizers"
], [CODE_CFLAGS="$CODE_CFLAGS -O3"])

AS_CASE([" $CFLAGS"], [*" -march="* | *" -mcpu="*], [enable_native=no])
AS_IF([test "$enable_native" != no], [
    amarna_native=
    AMARNA_TRY_FLAGS([amarna_native], [-march=native])
    AS_IF([test -z "$amarna_native"], [AMARNA_TRY_FLAGS([amarna_native], [-mcpu=native])])
    CODE_CFLAGS="$CODE_CFLAGS$amarna_native"
])
AMARNA_TRY_FLAGS([CODE_CFLAGS], [-mprefer-vector-width=512])

WARNING_CFLAGS=
AMARNA_TRY_FLAGS([WARNING_CFLAGS], [-Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
    -Wformat=2 -Wundef -Wwrite-strings -Wfloat-conversion -Werror=implicit-function-declaration])
AS_IF([test "$enable_werror" = yes], [WERROR_CFLAGS=-Werror])

AC_SUBST([CODE_CFLAGS])
AC_SUBST([WARNING_CFLAGS])
AC_SUBST([WERROR_CFLAGS])])
