"""A master without a root keeps the logarithms of its own scales, whatever the variables are."""

import sympy

import ffi_cli


def test_the_tadpoles_beside_a_bubble_hold_the_logarithms_of_their_masses():
    solution = ffi_cli.solve("bubble_massive", normalization="msbar", level=1, jobs=1)
    assert any("sqrt" in str(x) for x in solution.definitions.variables.values())
    eps = sympy.Symbol("eps")
    for indices, mass in (("1,0", sympy.Symbol("m1sq")), ("0,1", sympy.Symbol("m2sq"))):
        right = mass * sympy.exp(-eps * sympy.log(mass)) / (1 - eps)  # times ε, to this order
        found = solution[f"bubble_massive({indices})[0]"]
        assert sympy.expand(found - right.diff(eps).subs(eps, 0)) == 0
