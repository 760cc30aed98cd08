"""Fits the pieces, and writes the bytes that native/transport/pieces.hpp describes."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from fractions import Fraction
from functools import partial
from hashlib import sha256
from itertools import islice

from flint import arb

from ffi_cli.algebra.rational import Point
from ffi_cli.numerics.goal import Estimate
from ffi_cli.runtime.context import Runtime
from ffi_cli.runtime.progress import Stage
from ffi_cli.transport import words as write
from ffi_cli.transport.engine import Engine
from ffi_cli.transport.model import Anchor, Recipe, UnknownSum
from ffi_cli.transport.pieces.chebyshev import ChebyshevFit, chebyshev_fits, chebyshev_nodes
from ffi_cli.transport.pieces.spans import ScaleRatio, Span, all_spans, scale_ratio

_WANTED_DIGITS = 17  # of the values at the nodes
_FIRST_DIGITS, _MOST_DIGITS = 21, 250  # to work with
_GOOD_DIGITS = 12  # If the anchors give a span fewer, its halves are tried.
_FEWEST_DIGITS = 6  # of a span that is not halved again
_HALVINGS = 2
_SPACING = 1.4  # of the anchors within a span, in the logarithm of the distance

_Node = tuple[Fraction, ...]  # the inputs
_Sums = list[list[Estimate]]  # the orders of each sum at a point


def with_pieces(engine: Engine, runtime: Runtime) -> None:
    """Give the engine pieces wherever its anchors reach, if there is at most one ratio."""
    if (ratio := scale_ratio(engine.recipe.system)) is None:
        return
    engine.set_pieces(b"")
    key = sha256(engine.packed() + _packed(engine.recipe, ratio, [])).hexdigest()
    with runtime.stage("pieces of polynomials") as stage:
        fit = partial(_all_pieces, engine, ratio, runtime.jobs, stage)
        pieces = runtime.cached("pieces", key, list[bytes], fit)
        stage.count("pieces", len(pieces))
    if pieces:
        engine.set_pieces(_packed(engine.recipe, ratio, pieces))


def _all_pieces(engine: Engine, ratio: ScaleRatio, jobs: int, stage: Stage) -> list[bytes]:
    spans = [x for x in all_spans(engine.recipe.system, ratio) if engine.reaches(x.point(arb(0)))]
    pieces: list[bytes] = []
    with ThreadPoolExecutor(jobs) as pool:
        fitter = _PieceFitter(engine, pool)
        for done, span in enumerate(spans, 1):
            pieces += fitter.pieces_in(span, _HALVINGS)
            stage.report(done, len(spans), final=True)
    return pieces


class _PieceFitter:
    """Goes the long way from an anchor once for each span, and from its centre to the nodes."""

    def __init__(self, engine: Engine, pool: Executor) -> None:
        self._engine, self._pool, self._inputs = engine, pool, engine.recipe.inputs
        self._local = Engine(engine.recipe, engine.digits)  # Its anchors lie in one span.

    def pieces_in(self, span: Span, halvings: int) -> Iterator[bytes]:
        """Yield a piece for the span, or else those that its halves have."""
        centre = _in_doubles(span.point(arb(0)))
        if (anchor := self._engine.nearest(centre)) is None:
            return
        points = [span.point(t) for t in chebyshev_nodes()]
        nodes = [tuple(point.get(name, Fraction(1)) for name in self._inputs) for point in points]
        fewest = _GOOD_DIGITS if halvings else _FEWEST_DIGITS
        digits = self._settle(self._engine.anchors[anchor], centre, [nodes[0], nodes[-1]], fewest)
        values = None if digits is None else self._values(span, nodes, digits)
        fits = None if values is None else chebyshev_fits(values, span.half_width)
        if fits is not None:
            yield _packed_piece(self._inputs, span, anchor, fits)
        elif halvings:
            for half in span.halves():
                yield from self.pieces_in(half, halvings - 1)

    def _settle(
        self, anchor: Anchor, centre: Point, ends: Sequence[_Node], fewest: int
    ) -> int | None:
        """Place the local anchor. Return the working digits that the span's ends need."""
        most = min(_MOST_DIGITS, self._engine.digits)
        digits = min(_FIRST_DIGITS, most)
        while (components := self._engine.carry(anchor, centre, digits)) is not None:
            self._local.clear()
            self._local.add(Anchor(centre, components))
            found = [sums for node in ends if (sums := self._sums_at(node, digits)) is not None]
            if len(found) < len(ends):
                break
            lacking = _WANTED_DIGITS - min(map(_digits_of_orders, found))
            if lacking <= 0 or digits == most:
                return digits if min(map(_digits_of_sums, found)) >= fewest else None
            digits = min(digits + math.ceil(min(lacking, digits)) + 1, most)
        return None

    def _spread(self, span: Span, digits: int) -> None:
        """Add local anchors on both sides of the centre, so that one step leads to each node."""
        count = math.ceil(span.half_width / _SPACING - 0.5)
        for direction in (1, -1):
            anchor = self._local.anchors[0]
            for n in range(1, count + 1):
                point = _in_doubles(span.point(arb(direction * n / (count + 0.5))))
                if (components := self._local.carry(anchor, point, digits)) is None:
                    break
                self._local.add(anchor := Anchor(point, components))

    def _values(
        self, span: Span, nodes: Sequence[_Node], digits: int
    ) -> list[tuple[Estimate, ...]] | None:
        """Return each order of each sum at all nodes. Without a ratio, the nodes are one point."""
        self._spread(span, digits)
        different = list(dict.fromkeys(nodes))
        found = self._pool.map(lambda node: self._local.sums_at(node, digits), different)
        by_node = dict(zip(different, found, strict=True))
        rows = [row for node in nodes if (row := by_node[node]) is not None]
        return list(zip(*rows, strict=True)) if len(rows) == len(nodes) else None

    def _sums_at(self, node: _Node, digits: int) -> _Sums | None:
        if (found := self._local.sums_at(node, digits)) is None:
            return None
        rest = iter(found)
        return [list(islice(rest, x.last - x.first + 1)) for x in self._local.recipe.system.sums]


def _in_doubles(point: Point) -> Point:
    return {name: Fraction(float(value)) for name, value in point.items()}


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
