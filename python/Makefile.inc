# The Python package, and amarna-plot: one launcher for the build folder, and another that is installed.
python_package = \
    python/amarna/__init__.py \
    python/amarna/blocks.py \
    python/amarna/history.py \
    python/amarna/initial.py \
    python/amarna/py.typed \
    python/amarna/sampling.py \
    python/amarna/snapshot.py \
    python/amarna/spectrum.py \
    python/amarna/to_yt.py \
    python/amarna/units.py
python_plot_package = \
    python/amarna/plot/__init__.py \
    python/amarna/plot/budget.py \
    python/amarna/plot/command.py \
    python/amarna/plot/curves.py \
    python/amarna/plot/maps.py \
    python/amarna/plot/spectra.py \
    python/amarna/plot/style.py
EXTRA_DIST += $(python_package) $(python_plot_package) python/amarna-plot.in

if HAVE_PYTHON
python_packagedir = $(pythondir)/amarna
python_package_DATA = $(python_package)
python_plot_packagedir = $(pythondir)/amarna/plot
python_plot_package_DATA = $(python_plot_package)

# $(call python_launcher,FOLDER THAT HOLDS THE PACKAGE,FILE TO WRITE)
python_launcher = sed -e "s|@python[@]|$$(command -v $(PYTHON))|" -e 's|@packages[@]|$1|' \
    $(srcdir)/python/amarna-plot.in >"$2" && chmod 755 "$2"

noinst_SCRIPTS = amarna-plot
CLEANFILES += amarna-plot
amarna-plot: python/amarna-plot.in Makefile
	$(AM_V_GEN)$(call python_launcher,$(abs_srcdir)/python,$@)

install-exec-local: install-amarna-plot
install-amarna-plot:
	$(MKDIR_P) "$(DESTDIR)$(bindir)"
	$(call python_launcher,$(pythondir),$(DESTDIR)$(bindir)/amarna-plot)

uninstall-local: uninstall-amarna-plot
uninstall-amarna-plot:
	rm -f "$(DESTDIR)$(bindir)/amarna-plot"
	rm -rf "$(DESTDIR)$(python_packagedir)/__pycache__" "$(DESTDIR)$(python_plot_packagedir)/__pycache__"

PHONY_TARGETS += install-amarna-plot uninstall-amarna-plot
endif
