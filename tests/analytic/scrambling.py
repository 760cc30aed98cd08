"""Random ε-forms, hidden by random rational transformations."""

from fractions import Fraction
from math import prod

from ffi_cli.algebra.linear import dot, inverse
from ffi_cli.algebra.rational import EPS, ONE, ZERO, Rational

eps, x, y, z = map(Rational.symbol, (EPS, "x", "y", "z"))


def times(left, right):
    return [[dot(row, column) for column in zip(*right, strict=True)] for row in left]


def transformed(block, rows, columns=None):
    """Return the equations of rows·f. `columns` is the inverse of `rows`."""
    columns, found = columns or inverse(rows), {}
    for name, matrix in block.items():
        pairs = zip(times(rows, matrix), rows, strict=True)
        moved = [[a + b.derivative(name) for a, b in zip(*pair, strict=True)] for pair in pairs]
        found[name] = times(moved, columns)
    return found


def dlog(letter, name):
    return letter.derivative(name) / letter


def rational_form(variable, names, residues, radicands=None, odd=()):
    """Return the equations of F_j/sqrt(R_j), for an ε-form of F in the single function `variable`.

    `residues` pairs letters with matrices. `odd` lists (i, j, c): F_i has c·sqrt(R_i/R_j)·F_j
    times the differential of `variable`.
    """
    size = len(residues[0][1])
    radicands, block = radicands or [ONE] * size, {}
    for name in names:
        matrix = [
            [eps * sum((dlog(p, name) * m[i][j] for p, m in residues), ZERO) for j in range(size)]
            for i in range(size)
        ]
        for i, radicand in enumerate(radicands):
            matrix[i][i] -= dlog(radicand, name) / 2
        for i, j, weight in odd:
            matrix[i][j] += eps * weight * variable.derivative(name)
        block[name] = matrix
    return block


def random_form(random, size, names, roots=0):
    """Return an ε-form in rational shape. Each root is one of u·(u − a), for a polynomial u."""
    u = {1: x, 2: x * y + x + y * random.randint(2, 3), 3: x * y + z}[len(names)]
    squares = [ONE, *(u * (u - 4 - k) for k in range(roots))]
    radicands = [squares[i % len(squares)] for i in range(size)]

    def numbers():
        return [[random.randint(-2, 2) * (a == b) for a in radicands] for b in radicands]

    letters = [u, u + 1, *(u - 4 - k for k in range(roots))]
    if len(names) == 1 and random.random() < 0.5:
        letters.append(u * u + u + 1)
    unit = [[int(i == j) for j in range(size)] for i in range(size)]
    residues = [(p, numbers()) for p in letters] + [(Rational.symbol(names[-1]) + 3, unit)]
    # The form du/sqrt(R) is a dlog, and it couples a master with R to one without.
    odd = [
        (i, j, random.randint(1, 3) / radicands[i])
        for i in range(size)
        for j in range(size)
        if (radicands[i] == 1) != (radicands[j] == 1)
    ]
    return rational_form(u, names, residues, radicands, odd)


def scrambled(random, block, steps):
    """Apply random shears and factors, with poles of higher order and poles that move with ε."""
    symbols, size = list(map(Rational.symbol, block)), len(next(iter(block.values())))

    def factor():
        a, b, k = random.choice(symbols), random.choice(symbols), random.randint(1, 3)
        pool = [a, a, a + 1, a - 4, a * eps + k * b + 1, a * b + 2, k * eps - 1, eps]
        return random.choice(pool) ** random.choice([-2, -1, -1, 1, 1, 2])

    rows = [[ONE if i == j else ZERO for j in range(size)] for i in range(size)]
    for _ in range(steps):
        i, j = random.randrange(size), random.randrange(size)
        weight = prod((factor() for _ in range(random.randint(1, 2))), start=ONE)
        weight *= Fraction(random.randint(1, 3), random.randint(1, 2))
        rows[i] = [a * (i != j) + weight * b for a, b in zip(rows[i], rows[j], strict=True)]
    return transformed(block, rows)


def assert_epsilon_form(block, form):
    """Check a result with none of the code that found it."""
    size = len(form.rows)
    unit = [[int(i == j) for j in range(size)] for i in range(size)]
    assert times(form.rows, form.inverse) == unit
    assert transformed(block, form.rows, form.inverse) == form.matrices
    for radicand in form.radicands:
        assert EPS not in radicand.symbols
        assert all(power == 1 for _, power in radicand.factors()[1])
    for name, matrix in form.matrices.items():
        for i, row in enumerate(matrix):
            for j, entry in enumerate(row):
                rest = (entry + dlog(form.radicands[i], name) / 2 * (i == j)) / eps
                assert EPS not in rest.symbols
                assert all(power >= -1 for _, power in rest.factors()[1])
                square = rest**2 * form.radicands[i] / form.radicands[j]
                assert not rest or square.num.total_degree() <= square.den.total_degree() - 2
