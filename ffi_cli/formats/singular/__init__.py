"""Singular's input and output."""
