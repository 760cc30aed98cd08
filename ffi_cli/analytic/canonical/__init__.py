"""The search for a basis of masters whose differential equations are in ε-form."""
