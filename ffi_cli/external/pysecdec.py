"""Numeric ε-expansions of integrals from pySecDec (arXiv:1703.09692, arXiv:2305.19768).

pySecDec has our measure, and includes (-1)^ν for lines q² - m² + i0. It is given the
propagators themselves, at a numeric point and with generated names, and builds U and F anew.
"""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from ffi_cli.errors import ExternalError
from ffi_cli.external.job import Job, OutputError, read_output
from ffi_cli.external.process import run_job
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family, sector_of
from ffi_cli.family.symanzik import symanzik
from ffi_cli.formats.templates import render

SCRIPT = "integrate.py"
RESULT = "result.json"


class Estimate(NamedTuple):
    value: complex
    deviation: float  # one standard deviation


def is_installed() -> bool:
    return find_spec("pySecDec") is not None


def integrate(
    family: Family,
    indices: Sequence[int],
    point: Mapping[str, Fraction],
    last: int,
    settings: ProgramSettings,
    precision: float = 1e-4,
) -> dict[int, Estimate]:
    """Return the coefficients through ε^last. Those that are left out vanish.

    `precision` is the aim for the error, relative to the largest coefficient.
    """
    if not is_installed():
        raise ExternalError(
            f"{family.integral(indices)} has no closed form, and pySecDec was not found: "
            "install it with `pip install pySecDec`, or give numbers with --values"
        )
    return run_job(make_job(family, indices, point, last, precision, settings.threads), settings)


def make_job(
    family: Family,
    indices: Sequence[int],
    point: Mapping[str, Fraction],
    last: int,
    precision: float,
    threads: int,
) -> Job[dict[int, Estimate]]:
    f = symanzik(family, sector_of(indices)).f
    deform = any(c.substitute(point).fraction() < 0 for c in f.values())
    used = [i for i, index in enumerate(indices) if index]
    weights = {i: _weight(family, i, indices[i], point, deform) for i in used}
    loops = [f"k{i}" for i in range(family.loops)]
    legs = [f"p{i}" for i in range(family.legs)]
    factor = float(math.prod(weights[i] ** indices[i] for i in used))
    script = render(
        "pysecdec/integrate.py.j2",
        propagators=[_propagator(family, i, weights[i], loops + legs, point) for i in used],
        indices=[indices[i] for i in used],
        loop_momenta=loops,
        external_momenta=legs,
        rules=[
            (f"{legs[i]}*{legs[j]}", str(value.substitute(point).fraction()))
            for i, row in enumerate(family.gram)
            for j, value in enumerate(row[: i + 1])
        ],
        last=last,
        deform=deform,
        precision=precision,
        unit=1 / abs(factor),
    )
    return Job(
        program="pySecDec",
        label=str(family.integral(indices)),
        files={SCRIPT: script},
        arguments=(SCRIPT, str(threads)),
        read=partial(_read, factor=factor, last=last),
        output=RESULT,
        environment={"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"},
        executable=Path(sys.executable),
    )


def _weight(
    family: Family, position: int, index: int, point: Mapping[str, Fraction], deform: bool
) -> Fraction:
    """Return the factor on a propagator. A line becomes c·(q² - m²) with an integer c > 0.

    pySecDec silently truncates the matrix of the loop momenta's quadratic form to integers.
    It cannot deform the contour at the corners of a sector: unequal c keep F's zeros off them.
    """
    if index > 0:
        return (11 + position * (position + 1) if deform else 1) / family.lines[position].scale
    products = family.propagators[position].products
    return Fraction(2 * math.lcm(*(c.substitute(point).fraction().denominator for c in products)))


def _propagator(
    family: Family, position: int, weight: Fraction, names: list[str], point: Mapping[str, Fraction]
) -> str:
    propagator = family.propagators[position]
    products = [f"*{names[i]}*{names[j]}" for i, j in family.products]
    terms = zip((*propagator.products, propagator.constant), (*products, ""), strict=True)
    numbers = ((c.substitute(point).fraction() * weight, product) for c, product in terms)
    return "+".join(f"({number}){product}" for number, product in numbers if number)


def _read(folder: Path, factor: float, last: int) -> dict[int, Estimate]:
    try:
        found = {
            int(order): Estimate(complex(real, imaginary) * factor, abs(deviation * factor))
            for order, (real, imaginary, deviation) in json.loads(
                read_output(folder, RESULT)
            ).items()
        }
    except (ValueError, TypeError, AttributeError):
        raise OutputError(f"its {RESULT} is malformed") from None
    if not all(math.isfinite(abs(value) + deviation) for value, deviation in found.values()):
        raise OutputError("its integration gave no finite number")
    if sorted(found) != list(range(min(found, default=last + 1), last + 1)):
        raise OutputError(f"its {RESULT} lacks some orders")
    return found
