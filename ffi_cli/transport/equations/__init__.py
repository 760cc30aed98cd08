"""From sums of integrals to the equations of their ε-coefficients.

Each number of loops is treated by itself:

1. `exact` finds the unknowns, with equations and sums that are exact in ε. They are canonical
   masters as far as there are any. The others come from `master_choice` and `plain_masters`.
2. `truncation` expands all that in ε, as far as the sums need it (`orders`). `forms` and `sharing`
   keep the result short.

`joining` makes one system of these, and `homogeneity` finds its overall scale. The numbers come
from `flow`. Once there are some, `trimming` can drop the components that vanish.
"""
