# The folders of patches/ that are compiled in.
PATCHES = jiang_oh pulse ring snr
