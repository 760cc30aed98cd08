"""Small matrices of polynomials or of numbers, in FLINT's own types."""

from collections.abc import Iterable, Sequence

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_poly

PolynomialMatrix = list[list[fmpq_mpoly]]


def product(left: PolynomialMatrix, right: PolynomialMatrix) -> PolynomialMatrix:
    zero = left[0][0].context().constant(0)
    columns = list(zip(*right, strict=True))
    return [
        [sum((a * b for a, b in zip(row, c, strict=True) if a and b), zero) for c in columns]
        for row in left
    ]


def common_factor(polynomials: Iterable[fmpq_mpoly]) -> fmpq_mpoly:
    """Return the greatest common divisor, which is monic unless all polynomials are zero."""
    ordered = sorted(polynomials, key=len)
    found = ordered[0] * 0
    for each in ordered:
        if not found.is_one():
            found = found.gcd(each)
    return found


def solved(
    left: PolynomialMatrix, right: PolynomialMatrix
) -> tuple[PolynomialMatrix, list[fmpq_mpoly]]:
    """Solve left·X = right. Return the numerators of X, and a denominator for each of its rows.

    Raise ZeroDivisionError if the left matrix is singular.
    """
    size = len(left)
    rows = [_without_common_factor([*a, *b]) for a, b in zip(left, right, strict=True)]
    columns: dict[int, int] = {}  # the column that each finished row solves for
    while len(columns) < size:
        unused = (i for i in range(size) if i not in columns)
        choices = [(len(rows[i][j]), i, j) for i in unused for j in range(size) if rows[i][j]]
        if not choices:
            raise ZeroDivisionError("singular matrix")
        _, pivot, column = min(choices)
        for i in range(size):
            if i != pivot and i not in columns:
                rows[i] = _eliminated(rows[i], rows[pivot], column)
        columns[pivot] = column
    order = list(columns)
    for k in reversed(range(size)):
        for later in order[k + 1 :]:
            rows[order[k]] = _eliminated(rows[order[k]], rows[later], columns[later])
    order.sort(key=columns.__getitem__)
    return [rows[i][size:] for i in order], [rows[i][columns[i]] for i in order]


def _eliminated(row: list[fmpq_mpoly], pivot: list[fmpq_mpoly], column: int) -> list[fmpq_mpoly]:
    if not row[column]:
        return row
    common = row[column].gcd(pivot[column])
    up, down = pivot[column] / common, row[column] / common
    return _without_common_factor([up * a - down * b for a, b in zip(row, pivot, strict=True)])


def _without_common_factor(row: list[fmpq_mpoly]) -> list[fmpq_mpoly]:
    common = common_factor(row)
    return row if common.is_constant() else [each / common for each in row]


def taylor(polynomial: fmpq_mpoly, shifted: fmpq_mpoly, count: int) -> list[fmpq_mpoly]:
    """Return the first coefficients of a polynomial in powers of `shifted`, which is x − c."""
    found = []
    for _ in range(count):
        polynomial, rest = divmod(polynomial, shifted)
        found.append(rest)
    return found


def padded(polynomial: fmpq_poly, length: int) -> list[fmpq]:
    """Return the coefficients, from the constant one on, filled up with zeros."""
    found = polynomial.coeffs()
    return found + [fmpq(0)] * (length - len(found))


def unit_matrix(size: int) -> fmpq_mat:
    return fmpq_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


def echelon_rows(matrix: fmpq_mat) -> dict[int, list[fmpq]]:
    """Return the non-zero rows of the reduced echelon form, by their pivot columns."""
    reduced, rank = matrix.rref()
    return {next(j for j, x in enumerate(row) if x): row for row in reduced.tolist()[:rank]}


def null_vectors(matrix: fmpq_mat) -> list[list[fmpq]]:
    """Solve matrix·v = 0. Each vector ends with a 1, at a place where the others have a 0."""
    rows, places = echelon_rows(matrix), range(matrix.ncols())
    return [
        [-rows[j][free] if j in rows else fmpq(j == free) for j in places]
        for free in places
        if free not in rows
    ]


def trace(matrix: fmpq_mat) -> fmpq:
    return sum((matrix[i, i] for i in range(matrix.nrows())), fmpq(0))


def polynomial_of(coefficients: Sequence[fmpq], matrix: fmpq_mat) -> fmpq_mat:
    """Put a matrix into a polynomial, whose constant coefficient comes first."""
    unit = unit_matrix(matrix.nrows())
    result = unit * coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        result = result * matrix + unit * coefficient
    return result
