"""Mathematica's input form."""
