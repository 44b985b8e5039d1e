/* Electrons and positrons from the hadronic collisions of protons.
 *
 * Two charged pions are made for each neutral one, and a charged pion gives its electron about a quarter of its energy.
 * So there is one electron or positron for each gamma ray, with half its energy. */
#ifndef AMARNA_SPECTRAL_SECONDARIES_H
#define AMARNA_SPECTRAL_SECONDARIES_H

#include "spectral/course.h"

/* What one species of protons gives one of electrons, which must have a course. `nucleon_exposure` is a code unit of
 * density times time, in s/cm^3. */
struct yields *secondaries_create(const struct species *protons, const struct species *electrons,
                                  double nucleon_exposure);
void secondaries_free(struct yields *yields);

/* Adds to `born` what the protons of vector v make while they lose `loss` in hadronic collisions. Returns its
 * energy, which is no more than the loss. */
vec secondaries_add(const struct species *protons, const struct spectrum *spectrum, int v, vec loss,
                    struct births *born);

#endif
