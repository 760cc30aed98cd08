"""The constant factor under each master's root, which makes all residues rational.

A letter with the constant c links two masters whose constants have the product c, up to a square.
That fixes all constants of a connected system by one of them. It can fail only because the search
has added masters that need different constants, such as f + g/sqrt(-3). The change of sign of
sqrt(-3) is then a matrix T that commutes or anticommutes with each letter's matrix, and its
eigenspaces part them again.
"""

from collections.abc import Iterator, Mapping, Sequence

from flint import fmpq, fmpq_mat, fmpq_poly

from ffi_cli.algebra.integers import prime_factors
from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.analytic.canonical.letters.dlog_form import DlogForm
from ffi_cli.analytic.canonical.letters.residues import square_free_part
from ffi_cli.modular.generic import generic_number

IRRATIONAL = "no constant under its root makes the residues of its equation rational"


def gradable(form: DlogForm) -> DlogForm:
    """Return masters for which there are such constants. Any others become unsolved."""
    while isinstance(misfit := _relative_constants(form), int):
        if parted := _parted(form):
            return parted
        form = form.without({misfit: IRRATIONAL})
    return form


def root_constants(form: DlogForm, signs: Mapping[int, int]) -> list[int]:
    """Return the constants. `signs` has those that some masters would choose, if they are free."""
    constants = _relative_constants(form)
    assert not isinstance(constants, int)
    known: dict[Rational, int] = {ONE: 1}
    for part in sorted(form.parts(), key=lambda part: all(form.radicands[i] != 1 for i in part)):
        anchor = next((i for i in part if form.radicands[i] == 1), part[0])
        wanted = known.get(form.radicands[anchor], signs.get(anchor, 1))
        factor = wanted * constants[anchor]
        for i in part:
            constants[i] = square_free_part(fmpq(constants[i] * factor))
            known.setdefault(form.radicands[i], constants[i])
    return constants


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
    primes = {prime for c in constants for prime in prime_factors(c)}
    parities: list[tuple[int, ...]] = [()] * form.size
    for prime in [-1, *sorted(primes)]:
        odd = {c for c in constants if (c < 0 if prime < 0 else c % prime == 0)}
        projectors = map(_even_projector, _sign_changes(form, odd, parities))
        even = next((each for each in projectors if each is not None), None)
        if even is None:
            return None
        chosen = _eigenvectors(even)
        form = form.changed(fmpq_mat([row for _, _, row in chosen]))
        parities = [(*parities[i], parity) for i, parity, _ in chosen]
    return form


def _sign_changes(form: DlogForm, odd: set[int], parities: Sequence[object]) -> Iterator[fmpq_mat]:
    """Yield a sparse and a generic T that anticommute with the letters whose constants are `odd`.

    They commute with the other letters, and mix only masters that are alike.
    """
    basis = form.symmetries(list(zip(form.radicands, parities, strict=True)), odd)
    sparse = [int(i == j) for i, j in basis]
    for weights in sparse, [generic_number("change of sign", place, 100) for place in basis]:
        change = fmpq_mat(form.size, form.size)
        for weight, matrix in zip(weights, basis.values(), strict=True):
            for place, value in matrix.items():
                change[place] += value * weight
        yield change


def _even_projector(change: fmpq_mat) -> fmpq_mat | None:
    """Project on a sum of generalised eigenspaces that holds one of each pair λ and -λ."""
    even, odd = fmpq_poly(1), fmpq_poly(1)
    for factor, power in change.charpoly().factor()[1]:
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


def _eigenvectors(even: fmpq_mat) -> list[tuple[int, int, list[fmpq]]]:
    """Choose a basis among the masters' even and odd parts. Give each with origin and parity.

    Masters that are even or odd already come first, so they stay as they are.
    """
    parts = []
    for i, row in enumerate(even.tolist()):
        parts += [(i, 0, row), (i, 1, [int(i == j) - x for j, x in enumerate(row)])]
    parts.sort(key=lambda part: sum(map(bool, part[2])))
    reduced, rank = fmpq_mat([row for _, _, row in parts]).transpose().rref()
    return [parts[next(k for k in range(len(parts)) if reduced[n, k])] for n in range(rank)]
