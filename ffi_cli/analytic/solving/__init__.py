"""From the ε-form to formulas."""
