# The manual.
dist_doc_DATA = $(wildcard $(srcdir)/doc/*.md)
