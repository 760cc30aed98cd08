"""What `ffi verify` prints as text."""

from ffi_cli.algebra.rational import spell_point
from ffi_cli.table.verdicts import Check, Outcome, VerificationReport

_WORDS = {
    Outcome.HOLDS: "hold",
    Outcome.FAILS: "fail",
    Outcome.TOO_WIDE: "inconclusive",
    Outcome.UNCHECKED: "not checked",
}


def write(report: VerificationReport) -> str:
    lines = []
    for there in report.points:
        width = max(map(len, ["relation", *there.sources, *(c.relation for c in there.checks)]))
        lines += [f"At {spell_point(there.point)}" if there.point else "Without symbols", ""]
        lines.append(f"  {'master':{width}}  values from")
        lines += [f"  {m:{width}}  {', '.join(s) or 'nowhere'}" for m, s in there.sources.items()]
        lines += ["", f"  {'relation':{width}}  {'residual':>8}  {'tolerance':>9}  {'largest':>8}"]
        lines += [*(f"  {c.relation:{width}}  {_outcome(c)}" for c in there.checks), ""]
    counts = ", ".join(f"{report.count(verdict)} {word}" for verdict, word in _WORDS.items())
    points = f"{len(report.points)} point" + "s" * (len(report.points) > 1)
    lines.append(f"{report.family}, at {points}: {counts}.")
    if report.failure:
        lines.append(f"Not verified: {report.failure}.")
    elif report.count(Outcome.UNCHECKED) or report.count(Outcome.TOO_WIDE):
        lines.append("Verified in part: every relation that could be tested holds.")
    else:
        lines.append("Verified: every relation holds.")
    return "\n".join(lines) + "\n"


def _outcome(check: Check) -> str:
    if check.verdict is Outcome.UNCHECKED:
        return f"not checked: no value for {_some(check.lacking)}"
    word = {Outcome.FAILS: "FAILS", Outcome.TOO_WIDE: "inconclusive: error bars too wide"}
    figures = f"{check.residual:8.1e}  {check.tolerance:9.1e}  {check.size:8.1e}"
    together = f", combined with {_some(check.combined_with)}" if check.combined_with else ""
    return f"{figures}  {word.get(check.verdict, check.verdict)}{together}"


def _some(labels: tuple[object, ...]) -> str:
    return ", ".join(map(str, labels[:2])) + f" and {len(labels) - 2} more" * (len(labels) > 2)
