"""From equations in ε-form to their letters, constant matrices and square roots."""
