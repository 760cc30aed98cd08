"""Rational expressions as users type them."""
