# The Python package, and its tools: for each, one launcher for the build folder, and another that is installed.
python_package = \
    python/amarna/__init__.py \
    python/amarna/blocks.py \
    python/amarna/hdf5.py \
    python/amarna/history.py \
    python/amarna/initial.py \
    python/amarna/parameters.py \
    python/amarna/py.typed \
    python/amarna/rays.py \
    python/amarna/sampling.py \
    python/amarna/scripts.py \
    python/amarna/snapshot.py \
    python/amarna/spectrum.py \
    python/amarna/to_yt.py \
    python/amarna/units.py \
    python/amarna/yt_frontend.py
python_emission_package = \
    python/amarna/emission/__init__.py \
    python/amarna/emission/bins.py \
    python/amarna/emission/constants.py \
    python/amarna/emission/electrons.py \
    python/amarna/emission/emitters.py \
    python/amarna/emission/luminosity.py \
    python/amarna/emission/pions.py \
    python/amarna/emission/source.py
python_observe_package = \
    python/amarna/observe/__init__.py \
    python/amarna/observe/command.py \
    python/amarna/observe/exposure.py \
    python/amarna/observe/figures.py \
    python/amarna/observe/products.py
python_plot_package = \
    python/amarna/plot/__init__.py \
    python/amarna/plot/budget.py \
    python/amarna/plot/command.py \
    python/amarna/plot/curves.py \
    python/amarna/plot/maps.py \
    python/amarna/plot/spectra.py \
    python/amarna/plot/style.py \
    python/amarna/plot/tool.py
python_study_package = \
    python/amarna/study/__init__.py \
    python/amarna/study/command.py \
    python/amarna/study/figures.py \
    python/amarna/study/measures.py
python_tools = amarna-observe amarna-plot amarna-study
EXTRA_DIST += $(python_package) $(python_emission_package) $(python_observe_package)
EXTRA_DIST += $(python_plot_package) $(python_study_package) $(python_tools:%=python/%.in)

if HAVE_PYTHON
python_packagedir = $(pythondir)/amarna
python_package_DATA = $(python_package)
python_emission_packagedir = $(pythondir)/amarna/emission
python_emission_package_DATA = $(python_emission_package)
python_observe_packagedir = $(pythondir)/amarna/observe
python_observe_package_DATA = $(python_observe_package)
python_plot_packagedir = $(pythondir)/amarna/plot
python_plot_package_DATA = $(python_plot_package)
python_study_packagedir = $(pythondir)/amarna/study
python_study_package_DATA = $(python_study_package)

# $(call python_launcher,TOOL,FOLDER OF THE PACKAGE,OF THE PROGRAM,OF namelists/,FILE TO WRITE)
python_launcher = sed -e "s|@python[@]|$$(command -v $(PYTHON))|" -e 's|@packages[@]|$2|' \
    -e 's|@program[@]|$3/amarna|' -e 's|@namelists[@]|$4/namelists|' $(srcdir)/python/$1.in >"$5" && chmod 755 "$5"

noinst_SCRIPTS += $(python_tools)
CLEANFILES += $(python_tools)
$(python_tools): $(python_tools:%=python/%.in) Makefile
	$(AM_V_GEN)$(call python_launcher,$@,$(abs_srcdir)/python,$(abs_builddir),$(abs_srcdir),$@)

install-exec-local: install-python-tools
install-python-tools:
	$(MKDIR_P) "$(DESTDIR)$(bindir)"
	$(foreach tool,$(python_tools), \
	    $(call python_launcher,$(tool),$(pythondir),$(bindir),$(pkgdatadir),$(DESTDIR)$(bindir)/$(tool)) &&) true

uninstall-local: uninstall-python-tools
uninstall-python-tools:
	rm -f $(python_tools:%="$(DESTDIR)$(bindir)/%")
	rm -rf "$(DESTDIR)$(python_packagedir)"/__pycache__ "$(DESTDIR)$(python_packagedir)"/*/__pycache__

PHONY_TARGETS += install-python-tools uninstall-python-tools
endif
