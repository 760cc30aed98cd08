"""Refuses a text in which a usual name of the dimension or the regulator may be a constant."""

import re
from collections.abc import Collection, Mapping, Sequence

from ffi_cli.algebra.rational import EPS, Rational, symbols_of
from ffi_cli.errors import InputError, shorten
from ffi_cli.formats.expressions import dimension
from ffi_cli.formats.expressions.dimension import ROLES, advice, is_mixed, roles_by_name, roots_in
from ffi_cli.formats.expressions.integrals import IntegralScope


def check_names(
    scope: IntegralScope, chosen: Mapping[str, str], free: Collection[str], text: str
) -> None:
    """Check the names that an amplitude has for `eps` and `d`. The user has `chosen` some."""
    held = scope.held
    for role, (what, option) in ROLES.items():
        names = _names_of(role, held)
        if len(names) > 1 and not chosen.keys() >= set(names):
            other = names[-1]
            raise InputError(
                f"it holds {' and '.join(names)}, each of which could be {what}. Give {option} "
                f"{','.join(names)} if both are, or --ordinary-symbol {other} if {other} is a "
                "constant" + f"; a constant {role} must be renamed" * (role in names)
            )
    for name in sorted(held.keys() - chosen.keys()):
        if doubt := _doubt(name, scope, free, text) or _bare_factor(name, scope):
            way = "rename it" if name == "d" else f"give --ordinary-symbol {name}"
            raise InputError(f"{doubt}; {advice(name, [held[name]])}, or else {way}")
    if chosen and free and not held:
        name, role = min(chosen.items())
        raise InputError(
            f"no coefficient holds {name}, which is given as {ROLES[role][0]}; the symbols that "
            f"could be meant are {shorten(', '.join(sorted(free)))}"
        )


def check_names_of_masters(
    scope: IntegralScope, weights: Sequence[Rational], roots: Collection[str], text: str
) -> None:
    """Check the symbols in the masters of a family file, where no option can settle a doubt."""
    held, kinematics = symbols_of(weights), scope.given[0].symbols
    free = held - {*kinematics, *roots, EPS}
    for role, (what, _) in ROLES.items():
        names = _names_of(role, scope.held)
        if len(names) > 1:
            doubts = [f"they hold {' and '.join(names)}, each of which could be {what}"]
        else:
            doubts = [_doubt(name, scope, free, text) for name in names if name != role]
        for doubt in filter(None, doubts):
            raise InputError(f"{doubt}; {_renaming(role)}")
    suspects = dimension.Suspects(weights, kinematics, set(ROLES), "")
    for name in sorted(free):
        signs = [*suspects.in_coefficients(name)]
        if EPS not in held and EPS in roles_by_name(name):  # A master holds no coupling.
            signs.append((EPS, "that is a usual name for it"))
        for role, sign in signs:
            shift = f"write d for the dimension, or name a constant {name} - 4 as a whole"
            way = _renaming(role) if roles_by_name(name) else shift
            raise InputError(f"{name} looks like {ROLES[role][0]}, since {sign}; {way}")


def _renaming(role: str) -> str:
    return f"write {role} for {ROLES[role][0]}, or give a constant another name"


def _names_of(role: str, held: Mapping[str, str]) -> list[str]:
    return sorted((name for name in held if held[name] == role), key=lambda x: (x != role, x))


def _doubt(name: str, scope: IntegralScope, free: Collection[str], text: str) -> str:
    """Say why the name may be a constant: it stands in the company of others, like a, b, c."""
    company = ""
    if name in ("d", "D"):
        if name == "D":
            company = min(set("ABCEF").intersection(free) or _added_to(name, text), default="")
        elif {"a", "b", "c"} <= set(free):
            company = "c"
        if company and _is_shown_as_dimension(name, text):
            return ""
    elif name in scope.regulators:
        company = _company_of_regulator(name, scope, free, text)
    return company and f"{name} may be {ROLES[scope.held[name]][0]}, or a constant like {company}"


def _company_of_regulator(name: str, scope: IntegralScope, free: Collection[str], text: str) -> str:
    """Return a symbol that makes a name such as Ep look like an energy: Ek, or a mass added to it.

    A pole at Ep = 0 does not speak against that, since energies stand in denominators too.
    """
    energy = re.compile(rf"{name[0]}[kq1-9]" if name in ("Ep", "ep") else "(?!)")
    company = min(filter(energy.fullmatch, free), default="")
    if not company and name != "ep" and (name == "Ep" or not _has_pole(name, scope)):
        company = min(_added_to(name, text) & {*free, *scope.symbols}, default="")
    return "" if not company or _acts_as_regulator(name, scope) else company


def _bare_factor(name: str, scope: IntegralScope) -> str:
    """Doubt a name such as ep that is only a factor: a file written in d needs no regulator."""
    if name not in scope.regulators or "d" not in scope.held.values():
        return ""
    if _has_pole(name, scope) or _acts_as_regulator(name, scope):
        return ""
    return f"{name} is only a factor beside the dimension, so it may be the regulator or a constant"


def _has_pole(name: str, scope: IntegralScope) -> bool:
    return any(name in x.symbols and 0 in roots_in(x.den, name) for x in scope.with_aliases)


def _acts_as_regulator(name: str, scope: IntegralScope) -> bool:
    """Look for a place such as Gamma[ep], x^ep or 1 - 2*ep."""
    parts = (part for value in scope.with_aliases for part in (value.num, value.den))
    mixed = (is_mixed(name, [part], scope.dimensions) for part in parts)
    return name in scope.in_arguments or any(mixed)


def _added_to(name: str, text: str) -> set[str]:
    """Return the symbols that the text adds to the name, as m in (Ep + m) or (Ep^2 - m^2)."""
    other = r"([A-Za-z]\w*)(?:\^2)?"
    own = rf"{name}(?:\^2)?"
    sums = rf"[-+(]\s*{other}\s*[-+]\s*{own}\s*[-+)]|\(\s*{own}\s*[-+]\s*{other}\s*[-+)]"
    return {"".join(names) for names in re.findall(sums, text)}


def _is_shown_as_dimension(name: str, text: str) -> bool:
    """Look for a bracket such as (D - 4), or for FeynCalc's mark of a D-dimensional vector."""
    term = rf"(?:\d+\s*\*?\s*)?{name}(?:/2)?"
    bracket = rf"[(\[,]\s*-?\s*(?:{term}\s*[-+]\s*\d+|\d+\s*[-+]\s*{term})\s*[)\],]"
    return bool(re.search(rf"{bracket}|,\s*D\]", text))
