# The folders of patches/ that are compiled in.
PATCHES = field_loop halo jiang_oh orszag_tang pulse ring snr wind
