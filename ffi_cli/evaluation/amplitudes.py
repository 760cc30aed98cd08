"""An amplitude as numbers: what `ffi expand` does for `--evaluate` and for `--points`."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ffi_cli.algebra.rational import Point
from ffi_cli.amplitudes.expansion import AmplitudeValues, ExpandedSums, Numbers, PointNumbers
from ffi_cli.errors import ComputationError, InputError, note
from ffi_cli.evaluation.digits import Case, numbers_at
from ffi_cli.evaluation.orders import check_complete
from ffi_cli.evaluation.saved import fault_at
from ffi_cli.family.model import Family, all_symbols
from ffi_cli.family.special import SpecialPointError
from ffi_cli.formats.results import load_values
from ffi_cli.runtime import Runtime
from ffi_cli.verification.given import entries_at

_MOST_SYMBOLS = 2  # With more that vary, one symbolic expansion costs more than one at each point.


class ValueFiles(NamedTuple):
    paths: Sequence[str]
    written: Sequence[Family]  # the user's families before any substitution

    def cases(
        self, pairs: Sequence[tuple[ExpandedSums, Point]], shared: Point, runtime: Runtime
    ) -> list[Case]:
        """Give each expansion at its point the values that belong there."""
        if self.paths and all(each.solved and not each.to_compute for each, _ in pairs):
            note("all integrals are solved, so the files of --values are not used")
            return [Case(*pair) for pair in pairs]
        table = replace(pairs[0][0].table, point=shared)
        entries = [x for path in self.paths for x in load_values(path, table, shared, self.written)]
        fitting = entries_at(pairs, entries, self.written, runtime)
        return [Case(*pair, each) for pair, each in zip(pairs, fitting, strict=True)]


def with_numbers(
    expansion: ExpandedSums, digits: int | None, files: ValueFiles, runtime: Runtime
) -> ExpandedSums:
    """Evaluate every order at the expansion's point, with the given values where there are any."""
    point = expansion.table.point
    check_complete(expansion, point)
    [numbers] = numbers_at(files.cases([(expansion, point)], point, runtime), digits, runtime)
    if isinstance(numbers, ComputationError):
        raise numbers
    return replace(expansion, numbers=numbers)


def scanned(
    expand_at: Callable[..., ExpandedSums],
    families: Sequence[Family],
    points: Sequence[Point],
    digits: int | None,
    files: ValueFiles,
    runtime: Runtime,
) -> AmplitudeValues:
    """Evaluate at each point. One expansion serves all at which it holds; others get their own."""
    if not points:
        return AmplitudeValues(expand_at({}, for_numbers=True), ())
    shared = {x: v for x, v in points[0].items() if all(each.get(x) == v for each in points)}
    varying = {x for each in points for x in each if x not in shared} & set(all_symbols(families))
    general = None
    if len(varying) <= _MOST_SYMBOLS:
        with suppress(ComputationError, InputError):  # It may still work at each single point.
            general = expand_at(shared, for_numbers=not varying)
    found: dict[int, Numbers | ComputationError] = {}

    def own_expansions(which: Iterable[int]) -> Iterator[tuple[int, ExpandedSums]]:
        for k in which:
            try:
                yield k, expand_at(points[k], for_numbers=True)
            except ComputationError as error:
                found[k] = error

    def evaluate(cases: Mapping[int, Case]) -> None:
        found.update(zip(cases, numbers_at([*cases.values()], digits, runtime), strict=True))

    served = {k: general for k, at in enumerate(points) if general and not fault_at(general, at)}
    chosen = served | dict(own_expansions(k for k in range(len(points)) if k not in served))
    pairs = [(expansion, points[k]) for k, expansion in chosen.items()]
    if not pairs:
        raise next(x for x in found.values() if isinstance(x, ComputationError))
    for pair in pairs:
        check_complete(*pair)
    evaluate(cases := dict(zip(chosen, files.cases(pairs, shared, runtime), strict=True)))
    # A weight of the general expansion can have a pole where the amplitude has none.
    again = own_expansions([k for k in served if isinstance(found[k], SpecialPointError)])
    evaluate({k: cases[k]._replace(expansion=expansion) for k, expansion in again})
    results = tuple(PointNumbers(point, found[k]) for k, point in enumerate(points))
    return AmplitudeValues(pairs[0][0], results)
