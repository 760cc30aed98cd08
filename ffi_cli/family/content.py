"""Keys that tell when families or integrals are the same at a point, whatever their names."""

from collections.abc import Hashable, Mapping, Sequence

from ffi_cli.algebra.rational import Rational, Scalar
from ffi_cli.family.model import Family

_Coefficients = tuple[Rational, ...]


def family_content(family: Family, point: Mapping[str, Scalar]) -> Hashable:
    """Families with the same content have the same integrals, index by index."""
    return integral_content(family, [1] * family.size, point)


def integral_content(
    family: Family, indices: Sequence[int], point: Mapping[str, Scalar]
) -> tuple[tuple[_Coefficients, ...], tuple[tuple[_Coefficients, int], ...]]:
    """Return the kinematics, and the propagators that an integral holds with their powers.

    Raise ZeroDivisionError if these have a pole at the point.
    """

    def there(values: Sequence[Rational]) -> _Coefficients:
        return tuple(value.substitute(point) if point else value for value in values)

    factors = zip(family.propagators, indices, strict=True)
    held = [(there([*each.products, each.constant]), power) for each, power in factors if power]
    return tuple(map(there, family.gram)), tuple(held)
