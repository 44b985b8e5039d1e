# The manual. `make update-keys` rewrites doc/keys.md in the source tree, from a build without added patches.
dist_doc_DATA = $(wildcard $(srcdir)/doc/*.md $(srcdir)/doc/*.slurm $(srcdir)/CITATION.cff)
figuresdir = $(docdir)/figures
figures_DATA = $(wildcard $(srcdir)/doc/figures/*.*)
dist_man1_MANS = doc/amarna.1

update-keys: amarna$(EXEEXT)
	$(AM_V_GEN)./amarna --list-params >keys.new && sed '/^## /,$$d' $(srcdir)/doc/keys.md | cat - keys.new >keys.md && \
	    mv keys.md $(srcdir)/doc/keys.md && rm keys.new

PHONY_TARGETS += update-keys
