"""The figures of amarna-plot. Each function returns a matplotlib Figure, which may be changed before it is saved."""
