# `make validate` runs the test problems at full size and rewrites doc/validation.md and its figures in the source tree.
# FAMILIES chooses among them.

EXTRA_DIST += $(wildcard $(srcdir)/validation/*.py)

validate: all
	AMARNA="$(abs_builddir)/amarna" PYTHONDONTWRITEBYTECODE=1 OPENBLAS_NUM_THREADS=1 \
	    PYTHONPATH="$(abs_srcdir):$(abs_srcdir)/python:$(abs_srcdir)/tests" $(PYTHON) -m validation $(FAMILIES)

# `make galaxy RUNS=folder` redraws doc/galaxy.md from its three runs.
galaxy:
	PYTHONDONTWRITEBYTECODE=1 PYTHONPATH="$(abs_srcdir):$(abs_srcdir)/python" $(PYTHON) -m validation.galaxy "$(RUNS)"

PHONY_TARGETS += galaxy validate
