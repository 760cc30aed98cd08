"""Run pySecDec (arXiv:1703.09692, arXiv:2305.19768) for the numeric ε-expansion of an integral."""

import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from ffi_cli.algebra.rational import Point
from ffi_cli.errors import ExternalError
from ffi_cli.external.job import ProgramJob, read_output, run_job
from ffi_cli.external.settings import ProgramSettings
from ffi_cli.family.model import Family
from ffi_cli.formats.pysecdec import integration
from ffi_cli.formats.pysecdec.integration import RESULT, MonteCarlo, parse_estimates

SCRIPT = "integrate.py"
INSTALLATION = "pip install 'pySecDec>=1.6.6,<1.7'"


def is_installed() -> bool:
    return find_spec("pySecDec") is not None


def integrate(
    family: Family,
    indices: Sequence[int],
    point: Point,
    last: int,
    settings: ProgramSettings,
    precision: float = 1e-4,
) -> dict[int, MonteCarlo]:
    """Return the coefficients through ε^last. Those that are left out vanish.

    `precision` is the aim for the error, relative to the largest coefficient.
    """
    if not is_installed():
        raise ExternalError(
            f"{family.integral(indices)} has no closed form, and pySecDec was not found: "
            f"install it with `{INSTALLATION}`, or give numbers with --values"
        )
    return run_job(make_job(family, indices, point, last, precision, settings.threads), settings)


def make_job(
    family: Family, indices: Sequence[int], point: Point, last: int, precision: float, threads: int
) -> ProgramJob[dict[int, MonteCarlo]]:
    script, factor = integration.integration_script(family, indices, point, last, precision)
    return ProgramJob(
        program="pySecDec",
        label=str(family.integral(indices)),
        files={SCRIPT: script},
        arguments=(SCRIPT, str(threads)),
        read=lambda folder: parse_estimates(read_output(folder, RESULT), factor, last),
        output=RESULT,
        environment={"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"},
        executable=Path(sys.executable),
    )
