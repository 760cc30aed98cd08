"""Survey the tables at the edge of what fits two cores, without computing them.

python benchmarks/frontier.py
"""

import time
from fractions import Fraction

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.dimensions import mass_dimensions
from ffi_cli.formats.family_file.reader import load_family
from ffi_cli.modular.partial import Restricted
from ffi_cli.modular.reconstruction import survey
from ffi_cli.relations.options import Options
from ffi_cli.relations.reduction import Reduction
from ffi_cli.resources import FAMILIES
from ffi_cli.runtime import Runtime

CASES = {
    "doublepentagon": {"s12": -3, "s23": -13, "s34": -29, "s45": -71},
    "pentabox": {},
}


def main() -> None:
    for name, point in CASES.items():
        families = [load_family(FAMILIES / f"{name}.yaml")]
        reduction = Reduction(families, Options(level=0), Runtime(1))
        fixed = {symbol: Rational.of(Fraction(value)) for symbol, value in point.items()}
        box = Restricted(
            reduction.sampling(reduction.prepare()).scheduled, reduction.symbols, fixed
        )
        samples = 0

        def counted(points, prime, box=box):
            nonlocal samples
            samples += len(points)
            return box(points, prime)

        start = time.process_time()
        found = survey(counted, box.symbols, mass_dimensions(families, box.symbols))
        each = (time.process_time() - start) / samples
        hours = found.samples * each / 3600
        print(f"{name}: {found}; {each:.3f} s a sample, {hours:.2f} core-hours")


if __name__ == "__main__":
    main()
