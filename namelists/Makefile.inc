# The example namelists, installed in their folders under share/amarna/namelists.
example_files = $(wildcard $(srcdir)/namelists/*.* $(srcdir)/namelists/*/*.*)
nobase_pkgdata_DATA = $(filter-out %.inc %~,$(example_files))
