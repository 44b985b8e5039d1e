"""amarna-observe: a snapshot as a telescope would see it. See doc/sky.md."""
