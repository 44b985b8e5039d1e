# The folders of patches/ that are compiled in.
PATCHES = snr
