"""The Python interface: a function for each workflow, and results that hold SymPy expressions.

Import its names from `ffi_cli`. Each is imported on first use, so a script loads no others.
"""
