"""The constant factor under each master's root, which makes all residues rational.

A letter with the constant c links two masters whose constants have the product c, up to a square.
That fixes all constants of a connected system by one of them. It can fail only because the search
has added masters that need different constants, such as f + g/sqrt(-3). The change of sign of
sqrt(-3) is then a matrix T that commutes or anticommutes with each letter's matrix, and its
eigenspaces part them again.
"""

from collections.abc import Mapping, Sequence
from itertools import product

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.analytic.canonical.dlog_form import DlogForm, Position
from ffi_cli.analytic.canonical.residues import square_free_part
from ffi_cli.modular.generic import generic_number

IRRATIONAL = "no constant under its root makes the residues of its equation rational"


def with_constants(form: DlogForm, signs: Mapping[int, int]) -> tuple[DlogForm, list[int]]:
    """Return the masters for which there are such constants, and the constants.

    `signs` has the constants that some masters would rather have, if they are free to choose.
    """
    while isinstance(constants := _relative_constants(form), int):
        parted = _parted(form)
        is_mended = parted is not None and not isinstance(_relative_constants(parted), int)
        form = parted if parted and is_mended else form.without({constants: IRRATIONAL})
        signs = {}
    known: dict[Rational, int] = {ONE: 1}
    for part in sorted(form.parts(), key=lambda part: all(form.radicands[i] != 1 for i in part)):
        anchor = next((i for i in part if form.radicands[i] == 1), part[0])
        wanted = known.get(form.radicands[anchor], signs.get(anchor, 1))
        factor = wanted * constants[anchor]
        for i in part:
            constants[i] = square_free_part(fmpq(constants[i] * factor))
            known.setdefault(form.radicands[i], constants[i])
    return form, constants


def _relative_constants(form: DlogForm) -> list[int] | int:
    """Return constants that suit all letters, or else the first master that rules them out."""
    constants, part_of = [1] * form.size, {i: [i] for i in range(form.size)}
    for (i, j), terms in form.entries.items():
        for constant in {letter.constant for letter in terms}:
            mismatch = square_free_part(fmpq(constants[i] * constants[j] * constant))
            if part_of[i] is not part_of[j]:
                for k in part_of[i]:
                    constants[k] = square_free_part(fmpq(constants[k] * mismatch))
                joined = part_of[i] + part_of[j]
                part_of.update(dict.fromkeys(joined, joined))
            elif mismatch != 1:
                return i
    return constants


def _parted(form: DlogForm) -> DlogForm | None:
    """Return masters that are even or odd in the root of each prime and of -1, if there are any."""
    constants = {letter.constant for terms in form.entries.values() for letter in terms}
    primes = {int(p) for c in constants for p, _ in fmpz(c).factor()}
    parities: list[tuple[int, ...]] = [()] * form.size
    for prime in [-1, *sorted(primes)]:
        odd = {c for c in constants if (c < 0 if prime < 0 else c % prime == 0)}
        even = _even_projector(_sign_change(form, odd, parities))
        if even is None:
            return None
        chosen = [each for block in form.blocks for each in _eigenvectors(even, block)]
        form = form.changed(fmpq_mat([row for _, _, row in chosen]))
        parities = [(*parities[i], parity) for i, parity, _ in chosen]
    return form


def _sign_change(form: DlogForm, odd: set[int], parities: Sequence[object]) -> fmpq_mat:
    """Return a generic T that anticommutes with the letters whose constants are `odd`.

    It commutes with the others, keeps the blocks triangular, and mixes only masters that are alike.
    """
    labels = list(zip(form.radicands, parities, strict=True))
    last = {i: max(block) for block in form.blocks for i in block}
    places = [(i, j) for i in last for j in range(last[i] + 1) if labels[i] == labels[j]]
    equations: dict[tuple[int, int, int], dict[Position, fmpq]] = {}
    for k, (letter, matrix) in enumerate(form.matrices().items()):
        sign = -1 if letter.constant in odd else 1
        for (i, j), other in product(places, range(form.size)):
            terms = ((i, other), matrix[j, other]), ((other, j), -sign * matrix[other, i])
            for position, value in terms:
                if value:
                    row = equations.setdefault((k, *position), {})
                    row[i, j] = row.get((i, j), 0) + value
    table = [[row.get(place, 0) for place in places] for row in equations.values()]
    kernel, size = fmpq_mat(table).numer_denom()[0].nullspace()
    weights = [generic_number("change of sign", k, 1 << 20) for k in range(size)]
    change = fmpq_mat(form.size, form.size)
    for n, place in enumerate(places):
        change[place] = sum(kernel[n, k] * weight for k, weight in enumerate(weights))
    return change


def _even_projector(change: fmpq_mat) -> fmpq_mat | None:
    """Project on a sum of generalised eigenspaces that holds one of each pair λ and -λ."""
    even, odd = fmpq_poly(1), fmpq_poly(1)
    for factor, power in change.minpoly().factor()[1]:
        following = next((c for c in factor.coeffs()[-2::-2] if c), None)  # It is odd in λ.
        if following is None:
            return None
        if following < 0:
            even *= factor**power
        else:
            odd *= factor**power
    polynomial = even.xgcd(odd)[2] * odd if even.degree() else fmpq_poly(0)
    size = change.nrows()
    projector = fmpq_mat(size, size)
    for coefficient in reversed(polynomial.coeffs()):
        projector *= change
        for i in range(size):
            projector[i, i] += coefficient
    return projector


def _eigenvectors(even: fmpq_mat, block: Sequence[int]) -> list[tuple[int, int, list[fmpq]]]:
    """Choose even and odd parts of a block's masters as its new ones, with origin and parity."""
    rows = even.tolist()
    parts = [(i, 0, rows[i]) for i in block]
    parts += [(i, 1, [int(i == j) - x for j, x in enumerate(rows[i])]) for i in block]
    reduced, rank = fmpq_mat([[row[j] for _, _, row in parts] for j in block]).rref()
    return [parts[next(k for k in range(len(parts)) if reduced[n, k])] for n in range(rank)]
