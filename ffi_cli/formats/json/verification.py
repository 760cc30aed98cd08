"""What `ffi verify` prints as JSON."""

import json
from typing import Any

from ffi_cli.table.verdicts import Check, Outcome, VerificationReport


def write(report: VerificationReport) -> str:
    data = {
        "format": 1,
        "family": report.family,
        "verified": report.failure is None,
        "failure": report.failure,
        "counts": {verdict.value: report.count(verdict) for verdict in Outcome},
        "points": [
            {
                "point": {name: str(value) for name, value in point.point.items()},
                "sources": dict(point.sources),
                "relations": {check.relation: _entry(check) for check in point.checks},
            }
            for point in report.points
        ],
    }
    return json.dumps(data, indent=2) + "\n"


def _entry(check: Check) -> dict[str, Any]:
    figures = {"residual": check.residual, "tolerance": check.tolerance, "largest": check.size}
    labels = {"combined_with": check.combined_with, "lacking": check.lacking}
    return {
        "verdict": check.verdict.value,
        # JSON has no infinity, which numbers beyond 1e308 would become.
        **{key: float(f"{min(x, 1e308):.3e}") for key, x in figures.items() if x is not None},
        **{key: list(map(str, listed)) for key, listed in labels.items() if listed},
    }
