"""Pieces of polynomials that replace the transport where the sums depend on one ratio of scales.

They are fitted to the sums themselves, in long arithmetic. So the cancellations between the terms
of a sum, which cost dozens of digits near an edge, happen once and not at each point.
native/transport/pieces.hpp describes the bytes.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from itertools import islice

from flint import arb

from ffi_cli.numerics.goal import Estimate
from ffi_cli.runtime.context import Runtime
from ffi_cli.transport import words as write
from ffi_cli.transport.chebyshev import ChebyshevFit, chebyshev_fits, chebyshev_nodes
from ffi_cli.transport.engine import Engine
from ffi_cli.transport.model import Recipe, UnknownSum
from ffi_cli.transport.spans import ScaleRatio, Span, all_spans, scale_ratio

_WANTED_DIGITS = 17  # of the values at the nodes
_FIRST_DIGITS, _MOST_DIGITS = 21, 250  # to work with
_GOOD_DIGITS = 12  # If the anchors give a span fewer, its halves are tried.
_FEWEST_DIGITS = 6  # of a span that is not halved again
_HALVINGS = 2

_Sums = list[list[Estimate]]  # the orders of each sum at a point


def with_pieces(engine: Engine, runtime: Runtime) -> None:
    """Give the engine pieces wherever its anchors reach, if there is at most one ratio."""
    system = engine.recipe.system
    if (ratio := scale_ratio(system)) is None:
        return
    spans = [x for x in all_spans(system, ratio) if engine.reaches(x.point(arb(0)))]
    pieces: list[bytes] = []
    with runtime.stage("pieces of polynomials") as stage, ThreadPoolExecutor(runtime.jobs) as pool:
        for done, span in enumerate(spans):
            stage.report(done, len(spans), final=True)
            pieces += _pieces_in(span, engine, pool, _HALVINGS)
        stage.count("pieces", len(pieces))
    engine.set_pieces(_packed(engine.recipe, ratio, pieces) if pieces else b"")


def _pieces_in(span: Span, engine: Engine, pool: Executor, halvings: int) -> Iterator[bytes]:
    """Yield a piece for the span, or else those that its halves have."""
    anchor = engine.nearest(span.point(arb(0)))
    values = _values_at_nodes(span, engine, pool, _GOOD_DIGITS if halvings else _FEWEST_DIGITS)
    fits = None if values is None else chebyshev_fits(values, span.half_width)
    if anchor is not None and fits is not None:
        yield _packed_piece(engine.recipe.inputs, span, anchor, fits)
    elif halvings:
        for half in span.halves():
            yield from _pieces_in(half, engine, pool, halvings - 1)


def _values_at_nodes(
    span: Span, engine: Engine, pool: Executor, fewest_digits: int
) -> list[tuple[Estimate, ...]] | None:
    """Return each order of each sum at all nodes. The two outer nodes decide the precision."""
    inputs = engine.recipe.inputs
    points = [span.point(t) for t in chebyshev_nodes()]
    nodes = [tuple(point.get(name, Fraction(1)) for name in inputs) for point in points]
    digits, most = min(_FIRST_DIGITS, engine.digits), min(_MOST_DIGITS, engine.digits)
    found: dict[tuple[Fraction, ...], _Sums | None] = {}
    for node in dict.fromkeys([nodes[-1], nodes[0]]):
        while (sums := _sums_at(engine, digits, node)) is not None and digits < most:
            if (lacking := _WANTED_DIGITS - _digits_of_orders(sums)) <= 0:
                break
            digits = min(digits + math.ceil(min(lacking, digits)) + 1, most)
        if sums is None or _digits_of_sums(sums) < fewest_digits:
            return None
        found[node] = sums
    others = [node for node in dict.fromkeys(nodes) if node not in found]
    found.update(zip(others, pool.map(partial(_sums_at, engine, digits), others), strict=True))
    rows = [[x for orders in sums for x in orders] for node in nodes if (sums := found[node])]
    return list(zip(*rows, strict=True)) if len(rows) == len(nodes) else None


def _sums_at(engine: Engine, digits: int, node: Sequence[Fraction]) -> _Sums | None:
    found = engine.sums_at(node, digits)
    if found is None:
        return None
    rest = iter(found)
    return [list(islice(rest, x.last - x.first + 1)) for x in engine.recipe.system.sums]


def _known_sizes(orders: Sequence[Estimate]) -> list[float]:
    """List the moduli of those that are certainly not zero."""
    return [size for x in orders if (size := abs(complex(x.value))) > 2 * float(x.error)]


def _digits(size: float, error: arb) -> float:
    if float(error) == 0:
        return math.inf
    return math.log10(size) - math.log10(float(error)) if 0 < size < math.inf else -math.inf


def _digits_of_orders(sums: _Sums) -> float:
    """Return the fewest digits of an order. One that may vanish is measured by the smallest."""
    sizes = [_known_sizes(orders) for orders in sums]
    smallest = min((size for own in sizes for size in own), default=0.0)
    digits = [
        _digits(min(_known_sizes([x]) or own or [smallest]), x.error)
        for orders, own in zip(sums, sizes, strict=True)
        for x in orders
    ]
    return min(digits, default=math.inf)


def _digits_of_sums(sums: _Sums) -> float:
    """Return the fewest digits of a sum, by its largest order or else by the largest sum."""
    sizes = [_known_sizes(orders) for orders in sums]
    largest = max((size for own in sizes for size in own), default=0.0)
    digits = [
        _digits(max(own, default=largest), x.error)
        for orders, own in zip(sums, sizes, strict=True)
        for x in orders
    ]
    return min(digits, default=math.inf)


def _place(inputs: Sequence[str], name: str | None) -> int:
    return -1 if name is None else inputs.index(name)


def _packed(recipe: Recipe, ratio: ScaleRatio, pieces: Sequence[bytes]) -> bytes:
    places = [_place(recipe.inputs, name) for name in (ratio.x, ratio.y)]
    scalings = b"".join(map(_packed_scaling, recipe.system.sums))
    return write.words(*places, ratio.x_weight, ratio.y_weight) + scalings + write.listed(pieces)


def _packed_scaling(each: UnknownSum) -> bytes:
    return write.doubles(*map(float, each.homogeneity or (0, 0)))


def _packed_piece(
    inputs: Sequence[str], span: Span, anchor: int, fits: Sequence[ChebyshevFit]
) -> bytes:
    parts = [
        write.words(anchor, span.sign, span.side, _place(inputs, span.unit)),
        write.doubles(*span.origin, span.near, span.far, span.centre, span.half_width),
    ]
    for power, error, coefficients in fits:
        numbers = [part for x in coefficients for part in (x.real, x.imag)]
        parts.append(write.words(power, len(coefficients)) + write.doubles(error, *numbers))
    return b"".join(parts)
