/* Whether the compiler has kept the rules of IEEE 754 on which Amarna relies. */
#ifndef AMARNA_BASE_ARITHMETIC_H
#define AMARNA_BASE_ARITHMETIC_H

/* What this build computes wrongly, or NULL. It tests at run time, since not every option that breaks the rules
 * defines a macro. */
const char *arithmetic_fault(void);

#endif
