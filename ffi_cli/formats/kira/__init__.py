"""Kira's files."""
