/* One writer for an output folder, without the file locks that many cluster file systems lack.
 *
 * A run owns the folder while an empty file, .amarna-lock-*, names its first rank. A killed run leaves the file behind.
 * On the same machine its process is then seen to be gone; from another, the file is seen to be touched no more. */
#ifndef AMARNA_DISK_LOCK_H
#define AMARNA_DISK_LOCK_H

/* Collective. Creates the folder if need be, and locks it until the program exits. Ends the run with STATUS_BAD_INPUT
 * if another run has it. A folder that cannot be written is no error yet, since a finished run only reads. */
void lock_take(const char *folder);

/* Call it before writing. Ends the run with STATUS_FAILED unless it has the lock: one that was suspended for long may
 * have been taken for dead. It does not communicate, and looks at the disk once in a second at most. */
void lock_confirm(void);

#endif
