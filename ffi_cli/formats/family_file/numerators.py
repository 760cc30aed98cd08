"""Read a numerator, which is typed like a family file's propagators."""

from ffi_cli.algebra.polynomials import Terms, terms_of, variable_names, variables
from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import InputError
from ffi_cli.family.model import Family
from ffi_cli.formats.family_file.document import from_data
from ffi_cli.formats.family_file.kinematics import Momenta


def parse_numerator(text: str, source: str, family: Family) -> Terms:
    """Read a polynomial such as `(l1*p1)^2 - s*l2^2`. The exponents follow `family.products`."""
    momenta = Momenta(family.loop_momenta, family.external_momenta, family.dependent_momenta)
    for i, row in enumerate(family.gram, family.loops):
        momenta.known.update({(i, j): value for j, value in enumerate(row, family.loops)})
    momenta.known.update(zip(family.products, variables(family.size), strict=True))
    value = momenta.scalar(from_data(text, source))
    names = variable_names(family.size)
    if unknown := sorted(set(value.symbols) - {*names, *family.symbols}):
        raise InputError(f"{source}: {unknown[0]} is no symbol or momentum of {family.name}")
    if set(Rational(value.den).symbols) & set(names):
        raise InputError(f"{source}: this is no polynomial, since it divides by a loop momentum")
    if not value:
        raise InputError(f"{source}: the numerator is zero")
    return terms_of(value, names)
