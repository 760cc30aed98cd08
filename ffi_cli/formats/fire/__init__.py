"""FIRE's input and output."""
