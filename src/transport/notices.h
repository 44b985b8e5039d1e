/* What a run says of transport that may not be what its user meant. All is collective, and each notice is given once.
 */
#ifndef AMARNA_TRANSPORT_NOTICES_H
#define AMARNA_TRANSPORT_NOTICES_H

#include "light/light.h"
#include "transport/solver.h"

/* Of a cr_c_fraction that is too low for the flow, and for the diffusion of some bins. */
void notices_check_flow(const struct light_case *at, struct transport_notices *given);
void notices_check_diffusion(const struct simulation *sim, const struct light_case *at,
                             struct transport_notices *given);

/* Of an outflow boundary against which cosmic rays pile up. */
void notices_check_outflow(const struct simulation *sim, double time, struct transport_notices *given);

/* Waves need a field. */
void notices_check_field(const struct settings *settings, const struct light_case *at, struct transport_notices *given);

#endif
