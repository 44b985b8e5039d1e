/* The earlier name of <amarna/patch.h>, which patches may go on using. */
#include <amarna/patch.h>
