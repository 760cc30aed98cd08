"""`expand`: the orders in ε of an amplitude."""

import os
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Union, Unpack

from ffi_cli.amplitudes.expand import expand as expand_sums
from ffi_cli.amplitudes.model import Amplitude
from ffi_cli.closed_forms.constants import EULER
from ffi_cli.errors import InputError, located, note, shorten, suggestion
from ffi_cli.evaluation.amplitudes import ValueFiles, scanned, with_numbers
from ffi_cli.evaluation.zeros import with_zero_test
from ffi_cli.family.model import Family, symbols_with_radicands
from ffi_cli.formats.expressions.dimension import check_doubts
from ffi_cli.formats.sums.files import amplitude_at, input_symbols, with_positive
from ffi_cli.formats.sums.notation import CONSTANTS, Notation
from ffi_cli.formats.sums.reader import MAX_AMPLITUDE_SIZE
from ffi_cli.formats.textfiles import read_text, source_name
from ffi_cli.formats.writers import FORMATS_OF
from ffi_cli.relations.options import Options
from ffi_cli.runtime import Runtime
from ffi_cli.workflows import inputs, keywords
from ffi_cli.workflows.keywords import Texts, listed
from ffi_cli.workflows.method import BoundsLike, choose_backend, read_bounds, read_uv_mass
from ffi_cli.workflows.running import Answer, Setting, workflow

if TYPE_CHECKING:
    from sympy import Expr

    from ffi_cli.amplitudes.solving import AmplitudeProblem

# Its text, the path of its file, a SymPy expression, or a mapping of named ones.
AmplitudeLike = Union[str, os.PathLike[str], "Expr", Mapping[str, "Expr"]]


@workflow("expansion")
def expand(
    setting: Setting,
    families: inputs.FamiliesLike,
    amplitude: AmplitudeLike,
    *,
    level: int = -1,
    point: keywords.PointLike | None = None,
    sum: Texts = (),
    total: bool = False,
    closed_forms: bool = False,
    solve: bool = False,
    near: keywords.PointLike | None = None,
    normalization: str = "1",
    syntax: Literal["form", "mathematica"] | None = None,
    regulator: str | None = None,
    dimension_symbol: str | None = None,
    ordinary_symbol: Texts = (),
    substitute: Texts | Mapping[str, Any] = (),
    positive: Texts = (),
    evaluate: bool = False,
    points: keywords.PointsLike | None = None,
    values: keywords.FilePaths = (),
    test_zeros: bool = False,
    digits: int | None = None,
    basis: keywords.BasisChoice = "simplest",
    approach: keywords.Approach = "drr",
    seeds: BoundsLike = (),
    uv_mass_squared: keywords.ExactValue = "1",
    ibp: keywords.IbpProgram = "builtin",
    **_: Unpack[keywords.WithSolvers],
) -> Answer:
    runtime, is_scan = setting.runtime, points is not None
    for_numbers = bool(evaluate or values or test_zeros or is_scan)
    if digits and not for_numbers:
        raise InputError("--digits goes with --evaluate, --points or --test-zeros")
    if is_scan and (test_zeros or setting.format not in FORMATS_OF["amplitude values"]):
        raise InputError(
            f"--points gives numbers as {', '.join(FORMATS_OF['amplitude values'])}, so it goes"
            " with no other --format and not with --test-zeros"
        )
    if sum and total:
        raise InputError(
            "--total makes one sum of the whole file, so --sum has nothing to choose from. To add"
            " some sums, end the file with wanted = A + B; and give --sum wanted"
        )
    if near is not None and not solve:
        raise InputError("--near names the region in which formulas hold, so it goes with --solve")
    if setting.format == "ginac" and not solve:
        raise InputError("--format ginac writes formulas, so it goes with --solve")
    bounds, mass, at = read_bounds(seeds), read_uv_mass(uv_mass_squared), inputs.read_point(point)
    options = Options(level, basis, approach, bounds, mass, normalization, closed_forms, ibp)
    with located("--substitute"):
        rules = keywords.rules(substitute)
    notation = Notation(
        syntax=syntax,
        regulator=regulator,
        dimension_symbol=dimension_symbol,
        total=total,
        substitutions=rules,
        ordinary_symbols=ordinary_symbol,
        level=level,
        solve=solve,
        has_points=is_scan,
    )
    written = inputs.read_families(families)
    valued = {*at, *notation.replaced_names}
    _check_sympy(substitute, written, valued, "--substitute")
    if isinstance(amplitude, os.PathLike):
        path = keywords.file_name(amplitude)
        text, source = read_text(path, MAX_AMPLITUDE_SIZE), source_name(path)
    else:
        text, source = _spelt(amplitude, written, valued, "the amplitude"), "the amplitude"
    with runtime.stage("reading the amplitude") as stage:
        given, whole, at = amplitude_at(text, source, written, at, notation=notation)
        whole = with_positive(whole, given, positive)
        wanted = _chosen_sums(whole, sum, source) if sum else whole
        stage.count("integrals", len([term for each in wanted.sums.values() for term in each]))

    files = ValueFiles(listed(values), written)
    backend_at = partial(choose_backend, ibp, setting.programs)
    expand_at = partial(
        expand_sums, given, wanted, options, runtime=runtime, backend_at=backend_at, source=source
    )
    problem = _to_solve(given, wanted, options, runtime, source) if solve else None
    region = inputs.read_point(near, input_symbols(given, whole), "--near") if solve else {}
    if is_scan:
        with inputs.numeric_points(points, at, input_symbols(given, whole)) as scan:
            check_doubts(whole.doubts, scan)
            _check_sympy(amplitude, written, set().union(*scan), source)
            _check_sympy(substitute, written, set().union(*scan), "--substitute")
            if problem:
                from ffi_cli.evaluation.formula_scans import scanned_by_formulas

                found = scanned_by_formulas(problem, scan, region, digits, files)
            else:
                found = scanned(expand_at, given, scan, digits, files, runtime)
        return Answer("amplitude values", (found,), inputs.scan_failure(found.failures, len(scan)))
    if problem:
        from ffi_cli.amplitudes.solved_at_point import solved_at

        expansion = solved_at(problem, at, region)
    else:
        expansion = expand_at(at, for_numbers=for_numbers)
    if evaluate or values:
        expansion = with_numbers(expansion, digits, files, runtime)
    if test_zeros:
        expansion = with_zero_test(expansion, digits, runtime)
    return Answer("expansion", (expansion,), written=written)


def _to_solve(
    families: Sequence[Family],
    amplitude: Amplitude,
    options: Options,
    runtime: Runtime,
    source: str,
) -> "AmplitudeProblem":
    from ffi_cli.amplitudes.solving import AmplitudeProblem
    from ffi_cli.formats.formulas.spelling import check_symbols

    constants = {*CONSTANTS, EULER.name}
    check_symbols(symbols_with_radicands(families) | amplitude.symbols - constants)
    if replace(options, normalization="1", closed_forms=False) != Options(options.level):
        note("--solve does not use --basis, --approach, --seeds, --uv-mass-squared and --ibp")
    return AmplitudeProblem(families, amplitude, options, runtime, source)


def _spelt(value: object, families: Sequence[Family], valued: Set[str], place: str) -> str:
    """`valued` are the names that get a value from the options."""
    if isinstance(value, str):
        return value
    from ffi_cli.formats.sympy_input import amplitude_text

    with located(place):
        return amplitude_text(value, families, valued)


def _check_sympy(given: object, families: Sequence[Family], valued: Set[str], place: str) -> None:
    """Refuse SymPy expressions that would be misread as a part of the amplitude."""
    for value in given.values() if isinstance(given, Mapping) else [given]:
        if hasattr(value, "free_symbols"):
            _spelt(value, families, valued, place)


def _chosen_sums(amplitude: Amplitude, names: Sequence[str], source: str) -> Amplitude:
    """Keep these sums, as if the file held no others. Any that they use have been put in."""
    known = {_unspaced(name): name for name in amplitude.sums if name}
    for name in names:
        if _unspaced(name) not in known:
            listing = f"its sums are {shorten(', '.join(known.values()), 2000)}"
            raise InputError(
                f"--sum: {source} has no sum called '{shorten(name)}'; "
                + (listing + suggestion(name, known) if known else "its only sum has no name")
            )
    chosen = {known[_unspaced(name)] for name in names}
    sums = {name: terms for name, terms in amplitude.sums.items() if name in chosen}
    held = {name for terms in sums.values() for value in terms.values() for name in value.symbols}
    special = {name: factor for name, factor in amplitude.special.items() if name in held}
    part = replace(amplitude, sums=sums, special=special, roots={})
    symbols = part.symbols
    return replace(part, roots={x: square for x, square in amplitude.roots.items() if x in symbols})


def _unspaced(name: str) -> str:
    return "".join(name.split())
