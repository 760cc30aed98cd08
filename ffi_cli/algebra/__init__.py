"""Exact rational functions, their Laurent series and signs, and small linear algebra over them."""
