# The Python package and its tools.
