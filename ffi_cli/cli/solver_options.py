"""The options that choose how integrals are reduced and which finite integrals are built."""

import os
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from ffi_cli.algebra.points import Point
from ffi_cli.algebra.rational import Rational
from ffi_cli.errors import InputError
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family
from ffi_cli.family.named_masters import named_masters
from ffi_cli.finite.integrand import TopSectorBounds
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.family_file.reader import bundled_families, load_families
from ffi_cli.numerics.goal import MOST_DIGITS
from ffi_cli.reduction.recording import Backend

Command = TypeVar("Command", bound=Callable[..., Any])

HIGHEST_DIMENSION = 40
MOST_POWERS = 10  # dots or numerator rank of --seeds

_Given = TypeVar("_Given")
_INTEGRAL = re.compile(r"[^/]*[(\[{,;].*|[-+\d\s@.]*\d\s*|\w+@\d+", re.DOTALL)


def _dimension(value: int, lowest: int) -> int:
    if value % 2 or not lowest <= value <= HIGHEST_DIMENSION:
        raise click.BadParameter(f"give an even number from {lowest} to {HIGHEST_DIMENSION}.")
    return value


def _seeds(
    ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]
) -> tuple[TopSectorBounds, ...]:
    found = []
    for text in texts:
        if not (match := re.fullmatch(r"(\d{1,3}):(\d{1,3}):(\d{1,3})", text, re.ASCII)):
            raise click.BadParameter(f"{text!r} is not of the form DIM:RANK:DOTS, such as 6:3:1.")
        found.append(bounds := TopSectorBounds(*map(int, match.groups())))
        _dimension(bounds.dimension, 4)
        if max(bounds.rank, bounds.dots) > MOST_POWERS:
            raise click.BadParameter(f"{text!r}: rank and dots can be at most {MOST_POWERS}.")
    return tuple(found)


def _mass(_: click.Context, __: click.Parameter, text: str) -> Rational:
    try:
        return parse_rational(text)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


def _normalization(_: click.Context, __: click.Parameter, text: str) -> str:
    if text == "1":
        return text
    from ffi_cli.closed_forms.normalization import find_normalization

    return find_normalization(text).formula


level_option = click.option(
    "--level",
    type=click.IntRange(-100, 100),
    default=-1,
    show_default=True,
    metavar="N",
    help="The highest order of ε.",
)
targets_option = click.option(
    "--targets",
    multiple=True,
    type=click.Path(readable=False, allow_dash=True),
    metavar="FILE",
    help="Read more integrals from this file, or from -. Repeat it for several files.",
)
basis_option = click.option(
    "--basis",
    type=click.Choice(["simplest", "minimal"]),
    default="simplest",
    show_default=True,
    help="The master coefficients: the simplest masters at whatever order is needed, or as few of"
    " the table's own rows as its rank.",
)
closed_forms_option = click.option(
    "--closed-forms",
    is_flag=True,
    help="Give the values of master coefficients that follow from Γ functions.",
)
normalization_option = click.option(
    "--normalization",
    default="1",
    show_default=True,
    metavar="NAME",
    callback=_normalization,
    help="A factor per loop: msbar for e^(γε), gamma for 1/Γ(1+ε), r_gamma for 1/r_Γ.",
)
uv_mass_option = click.option(
    "--uv-mass-squared",
    default="1",
    show_default=True,
    metavar="X",
    callback=_mass,
    help="The squared mass of counterterm lines: a number, or a symbol of the family.",
)
seeds_option = click.option(
    "--seeds",
    multiple=True,
    metavar="DIM:RANK:DOTS",
    callback=_seeds,
    help="Use the top sector with these many numerators and dots, in dimensions up to DIM."
    "  [default: seeds grow until the table stops improving]",
)
approach_option = click.option(
    "--approach",
    type=click.Choice(["drr", "4d"]),
    default="drr",
    show_default=True,
    help="Remove IR poles by a higher dimension, or by numerators in four dimensions.",
)
ibp_option = click.option(
    "--ibp",
    type=click.Choice(["builtin", "kira", "fire"]),
    default="builtin",
    show_default=True,
    help="The program that solves the IBP identities.",
)


def digits_option(default: int | None, shown: str | bool = True) -> Callable[[Command], Command]:
    return click.option(
        "--digits",
        type=click.IntRange(1, MOST_DIGITS),
        default=default,
        show_default=shown,
        metavar="N",
        help="Significant digits, counted from an integral's largest coefficient up to each order.",
    )


def choose_backend(name: str, programs: ProgramSettings, point: Point) -> Backend | None:
    """Return the outside program that `--ibp` names, set to work at the point."""
    if name == "builtin":
        if programs.prepare_only:
            raise click.UsageError("--prepare-only needs an outside program, such as --ibp fire.")
        return None
    from ffi_cli.external.backends import ibp_backend

    backend = ibp_backend(name, programs)
    return lambda requests: backend(requests, point)


def dimension_option(lowest: int) -> Callable[[Command], Command]:
    return click.option(
        "--dimension",
        type=int,
        default=4,
        show_default=True,
        callback=lambda _, __, value: _dimension(value, lowest),
        help="The integrals live in this many dimensions, minus 2ε.",
    )


def files_and_targets(
    words: Sequence[str], read: Callable[[Sequence[str]], _Given]
) -> tuple[_Given, list[str]]:
    """Read the first word's file, and further ones until a word is an integral or a named master.

    A mere name can be a master or a bundled family, and only the families before it tell which.
    """
    count = next((i for i, x in enumerate(words) if i and _may_be_target(x)), len(words))
    given, rest = read(words[:count]), list(words[count:])
    while rest and isinstance(given, list) and not _is_target(rest[0], given):
        given.extend(load_families([rest.pop(0)]))
    return given, rest


def _may_be_target(word: str) -> bool:
    return bool(_INTEGRAL.fullmatch(word) or word.isidentifier()) and not os.path.isfile(word)  # noqa: PTH113


def _is_target(word: str, families: Sequence[Family]) -> bool:
    if not _may_be_target(word) or not word.isidentifier():
        return _may_be_target(word)
    names = {master.name for master in named_masters(families)}
    return word in names or (bool(names) and word not in bundled_families())


class CommandWithIndices(click.Command):
    """Takes an argument such as -1,1,1,0 for a list of indices, not for an option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        marked = [f" {arg}" if re.fullmatch(r"-\d+,[-\d, @]*", arg) else arg for arg in args]
        return super().parse_args(ctx, marked)
