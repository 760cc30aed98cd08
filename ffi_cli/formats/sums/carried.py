"""Refuses carried functions whose argument is substituted, or that hide a dependence on ε.

One-loop functions such as B0 hide one, and so do contracted indices, which give the dimension.
"""

import re
from collections import Counter
from collections.abc import Mapping

from ffi_cli.amplitudes.model import Amplitude, coefficients_in
from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions.dimension import names_in
from ffi_cli.formats.sums.scope import AmplitudeScope

# The names that FeynCalc, LoopTools and Package-X have for one-loop integrals and for their pole.
_DIVERGENT = re.compile(
    r"\b([A-D]0|D?B(?:0|1+)|D?[A-D]00[0-3]*|[A-D]0i|[A-D](?:get|val)|(?:Gen)?PaVe|PaX\w+|PV[A-DX]"
    r'|LoopIntegrate)[(\[]|\b(SMP)\["Delta'
)
_INDEX = r"LorentzIndex\[(\w+),D\]"
_METRIC = re.compile(rf"d_\((\w+),(\w+)\)|MTD\[(\w+),(\w+)\]|Pair\[{_INDEX},{_INDEX}\]")
_SPIN_LINE = re.compile(r"^g_\(\w+,([\w,]+)\)$")  # 5_ in it is γ5
_DIRAC_INDEX = re.compile(rf"GAD\[([\w,]+)\]|DiracGamma\[{_INDEX}")


def check_functions(amplitude: Amplitude, scope: AmplitudeScope) -> None:
    if not (spellings := scope.functions.spellings):
        return
    calls = {name: spellings[name] for name in sorted(amplitude.symbols & spellings.keys())}
    metrics = {}
    for symbol, call in calls.items():
        for head in map("".join, _DIVERGENT.findall(call)):
            if head not in scope.ordinary:
                raise InputError(
                    f"{head} is a usual name for something that depends on ε, so {shorten(call)} "
                    f"cannot be carried; give --ordinary-symbol {head} if it is a constant"
                )
        line = Counter("".join(_SPIN_LINE.findall(call)).split(","))
        for name in sorted(line.keys() - scope.ordinary - scope.momenta):
            if line[name] > 1 and not name.endswith("_"):
                raise InputError(
                    f"the contracted indices of {shorten(call)} give the dimension; give "
                    f"--ordinary-symbol {name} if {name} is a vector"
                )
        indices = [x for match in _DIRAC_INDEX.findall(call) for x in "".join(match).split(",")]
        if len(set(indices)) < len(indices):
            raise InputError(f"the contracted indices of {shorten(call)} give the dimension")
        if metric := _METRIC.fullmatch(call):
            metrics[symbol] = [index for index in metric.groups() if index]
    for value in coefficients_in(amplitude.sums) if metrics else ():
        names = value.num.context().names()
        places = [k for k, name in enumerate(names) if name in metrics]
        for powers in {tuple(monomial[k] for k in places) for monomial in value.num.monoms()}:
            factors = [names[k] for k, n in zip(places, powers, strict=True) for _ in range(n)]
            if ring := _closed_ring(factors, metrics):
                product = shorten("*".join(calls[symbol] for symbol in ring))
                raise InputError(f"the contracted indices of {product} give the dimension")
    # After x = 1 - x, the x in the result would be another one than that in f[x].
    changed = scope.notation.new_names & {left.strip() for left, _ in scope.notation.replacements}
    for symbol, call in calls.items():
        if scope.notation.solve and symbol in amplitude.polylogs:
            continue  # The formulas hold it with its new argument.
        for name in sorted(changed & names_in([call])):
            raise InputError(
                f"--substitute gives {name} a new meaning, but not inside {shorten(call)};"
                " give the new variable another name, or substitute that function too"
            )


def _closed_ring(factors: list[str], metrics: Mapping[str, list[str]]) -> list[str]:
    """Return the metric tensors whose indices close into a trace, as in g(a,b)*g(b,a)."""
    counts = Counter(index for symbol in factors for index in metrics[symbol])
    inner = [symbol for symbol in factors if all(counts[x] > 1 for x in metrics[symbol])]
    return factors if inner == factors else _closed_ring(inner, metrics)
