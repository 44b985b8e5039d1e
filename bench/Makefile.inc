# `make bench` prints the figures of doc/performance.md, in about seven minutes on a quiet machine with 6 GB to spare.
# PARTS chooses among them. The parts choices, light, large (18 GB) and remnant (an hour) run only when named.

EXTRA_DIST += bench/run.py

bench: all bench/spectral$(EXEEXT) bench/scaling$(EXEEXT)
	AMARNA="$(abs_builddir)/amarna" PYTHONDONTWRITEBYTECODE=1 PYTHONPATH="$(abs_srcdir)/python:$(abs_srcdir)/tests" \
	    $(PYTHON) $(srcdir)/bench/run.py "$(abs_builddir)" $(PARTS)

PHONY_TARGETS += bench
