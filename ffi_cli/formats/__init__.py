"""Readers and writers, with a subpackage for each outside language."""
