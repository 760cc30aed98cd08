"""Integrals as numbers, by auxiliary mass flow. `evaluation.py` is the place to start reading."""
