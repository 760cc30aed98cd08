"""Random systems that have an ε-form, and an independent check of one that is found."""

from fractions import Fraction
from itertools import product

from ffi_cli.algebra.linear import dot, inverse
from ffi_cli.algebra.rational import ONE, ZERO, Rational
from ffi_cli.algebra.sums import collect, substituted
from ffi_cli.systems.model import DifferentialSystem

EPS = Rational.symbol("eps")


def times(first, second):
    return [[dot(row, column) for column in zip(*second, strict=True)] for row in first]


def form_in(rng, u, names, sizes, has_root):
    """Return a block-triangular ε-form, without its roots, whose letters are functions of u.

    They are u and u - 1. With a root y of u, odd masters are coupled to even ones by (y-1)/(y+1).
    """
    size = sum(sizes)
    blocks = [range(sum(sizes[:n]), sum(sizes[: n + 1])) for n in range(len(sizes))]
    odd = [has_root and rng.random() < 0.5 for _ in range(size)]
    at_zero, at_one = ([[0] * size for _ in range(size)] for _ in range(2))
    for block in blocks:
        for i in block:
            at_zero[i][i], at_one[i][i] = rng.randint(-2, 2), rng.randint(-2, 2)
            for j in range(block[0]):
                at_zero[i][j] = rng.randint(-2, 2) * (odd[i] == odd[j])
                at_one[i][j] = rng.randint(-2, 2)
        if len(block) == 2:  # a hypergeometric block, whose exponents are all multiples of ε
            i, j = block
            a, b = (at_one[k][k] + at_zero[k][k] * (odd[i] == odd[j]) for k in block)
            exponent = max(a, b) + rng.randint(1, 2)
            (at_zero if odd[i] == odd[j] else at_one)[i][j] = 1
            at_one[j][i] = a * b - exponent * (a + b - exponent)

    def entry(i, j):
        value = EPS * (at_zero[i][j] / u + at_one[i][j] / (u - 1) / u ** (odd[i] and not odd[j]))
        return value - (i == j and odd[i]) / (2 * u)

    places = range(size)
    return {x: [[entry(i, j) * u.derivative(x) for j in places] for i in places] for x in names}


def tensor(first, second):
    """Return the system of the products of two systems' masters."""

    def matrix(a, b):
        pairs = list(product(range(len(a)), range(len(b))))
        return [[a[i][j] * (k == m) + b[k][m] * (i == j) for j, m in pairs] for i, k in pairs]

    return {x: matrix(first[x], second[x]) for x in first}


def random_function(rng, names, poles):
    symbols = [EPS, *map(Rational.symbol, names)]
    top = rng.choice(symbols) * rng.randint(1, 3) + rng.choice([*symbols, ONE]) * rng.randint(1, 3)
    return top * rng.choice(poles) ** rng.randint(-2, 1)


def scrambled(rng, form, poles):
    """Go over to other masters by a random triangular matrix, and return their system."""
    names = list(form)
    places = range(len(form[names[0]]))
    change = [
        [
            random_function(rng, names, poles) if i == j or (j < i and rng.random() < 0.5) else ZERO
            for j in places
        ]
        for i in places
    ]
    back, matrices = inverse(change), {}
    for x in names:
        moved = times(change, form[x])
        total = [[moved[i][j] + change[i][j].derivative(x) for j in places] for i in places]
        matrices[x] = times(total, back)
    return system_of(matrices)


def system_of(matrices):
    rows = [
        {f"f{j}": Rational.of(value) for j, value in enumerate(row) if value}
        for matrix in matrices.values()
        for row in matrix
    ]
    unknowns = [f"f{i}" for i in range(len(rows) // len(matrices))]
    return DifferentialSystem.of_rows(unknowns, list(matrices), rows).triangular()


def assert_epsilon_form(system, found):
    """Check the inverse, the equations, their factor ε, and that all poles are simple."""
    assert {*found.inverse, *found.unsolved} == set(system.unknowns)
    assert len(found.rows) == len(found.inverse) == len(system.unknowns) - len(found.unsolved)
    point = {x: Fraction(1009 + 97 * n**3, 13) for n, x in enumerate(["eps", *system.derivatives])}

    def at(row):
        return {key: value.substitute(point) for key, value in row.items()}

    rows = dict(enumerate(map(at, found.rows)))
    for name, row in found.inverse.items():
        assert substituted(at(row), rows) == {name: ONE}
    for x, new in found.system.derivatives.items():
        old = {name: at(system.derivatives[x][name]) for name in found.inverse}
        for i, row in enumerate(found.rows):
            slopes = at({name: value.derivative(x) for name, value in row.items()})
            derivative = collect([*slopes.items(), *substituted(rows[i], old).items()])
            assert derivative == substituted(at(new[i]), rows)
            radicand = found.radicands[i]
            root = radicand.derivative(x) / (2 * radicand)
            for j, value in collect([*new[i].items(), (i, root)]).items():
                assert "eps" not in (value / EPS).symbols
                squared = value * value * radicand / found.radicands[j]
                assert all(power <= 2 for _, power in squared.den.factor()[1])
    for n, block in enumerate(found.system.blocks):
        known = {i for lower in found.system.blocks[: n + 1] for i in lower}
        assert all(known >= set(new[i]) for new in found.system.derivatives.values() for i in block)
