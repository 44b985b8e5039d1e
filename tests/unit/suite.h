/* Each unit-test program defines suite(); main.c runs it. CK_RUN_CASE=name picks one case, CK_FORK=no suits a debugger.
 */
#ifndef AMARNA_TESTS_UNIT_SUITE_H
#define AMARNA_TESTS_UNIT_SUITE_H

#include <check.h>

Suite *suite(void);

#endif
