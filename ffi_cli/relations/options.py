"""What a table depends on, besides its families and its point."""

from dataclasses import dataclass

from ffi_cli.algebra.rational import ONE, Rational
from ffi_cli.finite.integrand import TopSectorBounds


@dataclass(frozen=True)
class Options:
    """The options of `ffi reduce`, under the same names."""

    level: int = -1
    basis: str = "simplest"
    approach: str = "drr"
    seeds: tuple[TopSectorBounds, ...] = ()
    uv_mass_squared: Rational = ONE
    normalization: str = "1"
    closed_forms: bool = False
    ibp: str = "builtin"  # the backend's name, for the record
