"""`evaluate`: integrals and saved results as numbers."""

from functools import partial
from typing import Any, Unpack

from ffi_cli.amplitudes.expansion import AmplitudeValues, ExpandedSums
from ffi_cli.errors import InputError
from ffi_cli.evaluation.saved import TableOrExpansion, result_symbols, saved_values
from ffi_cli.family.model import Family
from ffi_cli.formats.saved import families_or_result
from ffi_cli.formats.sums.targets import given_integrals
from ffi_cli.formats.textfiles import source_name
from ffi_cli.numerics.family_values import FamilyValues, family_values
from ffi_cli.numerics.goal import Goal
from ffi_cli.reduction.masters import symbols_with_radicands
from ffi_cli.workflows import inputs, keywords
from ffi_cli.workflows.integrals import IntegralsLike, families_and_integrals
from ffi_cli.workflows.running import Answer, Setting, workflow


@workflow("values")
def evaluate(
    setting: Setting,
    families: inputs.FamiliesLike | inputs.InMemory,
    integrals: IntegralsLike = (),
    *,
    targets: keywords.FilePaths = (),
    point: keywords.PointLike | None = None,
    points: keywords.PointsLike | None = None,
    level: int | None = None,
    digits: int = 16,
    normalization: str | None = None,
    dimension: int = 4,
    plot: keywords.FilePath | None = None,
    **_: Unpack[keywords.Running],
) -> Answer:
    if plot and points is None:
        raise InputError("--plot draws a scan, so it needs --points FILE")
    words = [families] if inputs.is_result(families) else keywords.listed(families)
    given, texts = families_and_integrals(words, integrals, _families_or_result)
    symbols = symbols_with_radicands(given) if isinstance(given, list) else result_symbols(given)
    shared, runtime = inputs.read_point(point, symbols), setting.runtime
    found: FamilyValues | AmplitudeValues
    if isinstance(given, list):
        asked, given = given_integrals(texts, keywords.listed(targets), given, dimension)
        goal = Goal(level or 0, digits, normalization or "1", dimension)
        with inputs.numeric_points(points, shared, symbols) as scan:
            found = family_values(given, asked, scan, goal, runtime)
    elif texts or targets or dimension != 4:
        raise InputError(
            "a saved result says what is computed, so it takes no integrals and no --dimension"
        )
    elif plot and isinstance(given, ExpandedSums):
        raise InputError("--plot draws integrals, and this is an expansion")
    else:
        source = (
            source_name(keywords.file_name(words[0])) if inputs.is_file(words[0]) else "the result"
        )
        with inputs.numeric_points(points, shared, symbols) as scan:
            found = saved_values(given, source, scan, runtime, digits, level, normalization)
    if found.failures and points is None:
        raise found.failures[0]
    failure, draw = inputs.scan_failure(found.failures, len(scan)), None
    if isinstance(found, AmplitudeValues):
        return Answer("amplitude values", (found,), failure)
    if plot:
        from ffi_cli.formats.pictures.plot import plot_scan

        draw = partial(plot_scan, found, str(plot))
    return Answer("values", (found,), failure, draw)


def _families_or_result(words: list[Any]) -> list[Family] | TableOrExpansion:
    if len(words) == 1 and inputs.is_result(words[0]):
        result: TableOrExpansion = inputs.held_result(words[0], "table", "expansion")
        return result
    if words and all(map(inputs.is_file, words)):
        return families_or_result([keywords.file_name(word) for word in words])
    return inputs.read_families(words)
