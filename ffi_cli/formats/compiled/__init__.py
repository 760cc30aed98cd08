"""The folder of `ffi compile`, a stored format. docs/compile.md describes it."""
