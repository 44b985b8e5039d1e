"""amarna-study: the supernova remnants of Diallo et al. (2026). See doc/remnant.md."""
