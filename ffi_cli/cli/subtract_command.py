"""`ffi subtract`: the counterterms of one integrand."""

import logging
from fractions import Fraction
from pathlib import Path

import click

from ffi_cli.algebra.rational import Rational
from ffi_cli.cli import common, solver_options
from ffi_cli.errors import ComputationError
from ffi_cli.finite.numerators.integrands import Subtraction
from ffi_cli.formats.family_file.numerators import parse_numerator
from ffi_cli.formats.family_file.reader import load_independent_family
from ffi_cli.formats.sums.targets import parse_integrals
from ffi_cli.formats.text.integrands import counterterms_text, list_counterterms
from ffi_cli.formats.text.reductions import as_json
from ffi_cli.regions.guards import check_method
from ffi_cli.regions.names import ir_name
from ffi_cli.relations.options import check_uv_mass
from ffi_cli.runtime import Runtime
from ffi_cli.table.at_point import uv_mass_at


@click.command(cls=solver_options.CommandWithIndices)
@click.argument("path", metavar="FAMILY")
@click.argument("indices", metavar="INDICES")
@solver_options.dimension_option
@click.option(
    "--numerator",
    metavar="POLYNOMIAL",
    help="Multiply the integrand by this polynomial in scalar products.",
)
@solver_options.uv_mass_option
@common.point_option
@common.format_option()
@common.output_option
@common.runtime_options
def command(
    path: str,
    indices: str,
    dimension: int,
    numerator: str | None,
    uv_mass_squared: Rational,
    point: dict[str, Fraction],
    output_format: str,
    output: Path | None,
    runtime: Runtime,
) -> None:
    """Print the R̄ counterterms of an integrand, by chain of UV regions.

    They are integrands in the family's own momenta. A warning says if the integrand is not
    IR-finite, since the sum is then not locally finite either.

    \b
    Examples:
      ffi subtract sunrise.yaml 2,1,1,-1,0
      ffi subtract sunrise.yaml 2,2,1,0,0 --dimension 6
      ffi subtract sunrise.yaml 2,1,1,0,0 --numerator '(l1*p)*(l2*p) - s*(l1*l2)'
    """
    family = load_independent_family(path)
    common.check_point(point, family.symbols)
    check_uv_mass([family], uv_mass_squared)
    integral, *others = parse_integrals(indices, "the command line", family)
    if others:
        raise click.UsageError("name one integral.")
    factor = None if numerator is None else parse_numerator(numerator, "--numerator", family)
    subtraction = Subtraction(family, integral.indices, factor, dimension)
    mass = uv_mass_at(uv_mass_squared, point)
    assumptions = check_method(family, point)
    with runtime.stage("subtracting"):
        listing = list_counterterms(subtraction, subtraction.counterterms(uv_mass_squared), point)
    for assumption in assumptions:
        logging.getLogger("ffi").warning("assumed: %s", assumption)
    listing |= {"uv_mass_squared": str(mass), "ir_finite": _is_ir_finite(subtraction, point)}
    text = as_json(listing) if output_format == "json" else counterterms_text(listing)
    common.write_result(text, output)


def _is_ir_finite(subtraction: Subtraction, point: dict[str, Fraction]) -> bool | None:
    """Warn if it is not, or if that stays open."""
    warn = logging.getLogger("ffi").warning
    try:
        regions = subtraction.ir_divergences(point)
    except ComputationError as error:
        warn("the integrand may not be IR-finite: %s", error)
        return None
    if regions:
        names = "; ".join(ir_name(subtraction.family, region) for region in regions[:3])
        more = f"; and {len(regions) - 3} more" * (len(regions) > 3)
        where = f"in {subtraction.dimension} dimensions"
        warn("the integrand is not IR-finite %s, in the regions: %s%s", where, names, more)
    return not regions
