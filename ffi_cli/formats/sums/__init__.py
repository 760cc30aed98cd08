"""Sums of integrals and lists of targets, in any language."""
