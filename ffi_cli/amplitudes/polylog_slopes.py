"""How the i0 of the invariants moves the arguments of an amplitude's polylogarithms.

G({a, ...}, x) is on its branch cut where x/a > 1 for an index a, and with a last index 0 also where
x < 0. The imaginary parts of x/a and x then decide its value. They are found while the invariants
before `--substitute` are still known.
"""

from collections.abc import Mapping, Sequence

from ffi_cli.algebra.rational import ONE, Rational, symbols_of
from ffi_cli.algebra.sums import collect
from ffi_cli.amplitudes.branches import AmplitudeBranches
from ffi_cli.amplitudes.model import Amplitude, Polylog
from ffi_cli.family.invariants import UndecidedSideError
from ffi_cli.family.model import Family, all_roots
from ffi_cli.family.roots import slopes_of_roots

_UNDECIDED = (ONE, -ONE)


def with_slopes(
    written: Polylog, amplitude: Amplitude, families: Sequence[Family], branches: AmplitudeBranches
) -> Polylog:
    """Apply the substitutions, and add the slopes. This may divide by zero."""
    changed = amplitude.origin.rules.changed
    before = all_roots(amplitude.origin.families or families) | dict(written.roots)
    argument, indices = changed(written.argument), tuple(map(changed, written.indices))
    slopes = {}
    for old, new in zip(written.indices, indices, strict=True):
        ratio = written.argument / (old if new else ONE)
        # Li(2,1+t/s) is Li(2,-u/s), so it follows the i0 of t and s, or that of u and s.
        ways = [ratio, ratio - 1] if new else [ratio]
        slopes[new] = tuple(dict.fromkeys(_slopes(x, before, branches) for x in ways))
    every = (x for ways in slopes.values() for way in ways for x in way)
    held = symbols_of([argument, *indices, *every])
    roots = {**all_roots(families), **{x: changed(y) for x, y in written.roots.items()}}
    root_slopes = slopes_of_roots(families)
    root_slopes |= {x: _slopes(square, {}, branches) for x, square in written.roots.items()}
    for name in held & amplitude.origin.rules.squares.keys():
        roots[name] = amplitude.origin.rules.squares[name]
        root_slopes[name] = branches.slopes(Rational.symbol(name) ** 2)
    held |= symbols_of(roots[name] for name in held & roots.keys())
    used = sorted(held & roots.keys())
    roots, root_slopes = {x: roots[x] for x in used}, {x: root_slopes[x] for x in used}
    return Polylog(written.kind, indices, argument, roots, root_slopes, slopes)


def _slopes(
    value: Rational, roots: Mapping[str, Rational], branches: AmplitudeBranches
) -> tuple[Rational, ...]:
    """Return the factor of each invariant's infinitesimal in a value, by the chain rule."""
    if not value:
        return ()
    try:
        terms = [*branches.imaginary_part(value).items()]
        for name in roots.keys() & set(value.symbols):
            outer = branches.changed(value.derivative(name) / (2 * Rational.symbol(name)))
            terms += [(x, outer * y) for x, y in branches.imaginary_part(roots[name]).items()]
    except UndecidedSideError:
        return _UNDECIDED
    return tuple(sorted(collect(terms).values(), key=str))
