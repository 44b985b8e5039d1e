/* What could make a run wrong whatever its input: the processor, the compiler's arithmetic and the launcher. */
#ifndef AMARNA_DRIVER_PLATFORM_H
#define AMARNA_DRIVER_PLATFORM_H

/* Collective. Ends the run if the arithmetic is wrong, or if tasks that were launched together do not know each other.
 * The processor has been checked before main(). */
void platform_check(void);

#endif
