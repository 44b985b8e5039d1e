"""Runs the program against exact solutions, and writes doc/validation.md. `make validate` is the way in.

A family of cases is a module with `validate(run: Program) -> list[Section]`, named in FAMILIES in __main__.py. It keeps
each measurement in a function that returns rows, so that a test can call it with the `amarna` fixture as `run`.
"""
