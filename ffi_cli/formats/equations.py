"""Differential equations as text, JSON, Mathematica rules and FORM statements."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from ffi_cli.algebra.points import spell_point
from ffi_cli.algebra.rational import EPS, Rational
from ffi_cli.formats.counterterm_names import ShortNames
from ffi_cli.formats.describe import Section, counted, remembering, sections, signed_sum
from ffi_cli.formats.factoring import bracket
from ffi_cli.formats.form import table as form
from ffi_cli.formats.json.table import table_to_json
from ffi_cli.formats.mathematica import table as mathematica
from ffi_cli.formats.names import Rule, TableNames, renamed
from ffi_cli.formats.text.reductions import about, as_json
from ffi_cli.formats.text.table import equation_lines, titled
from ffi_cli.table.equations import DifferentialEquations
from ffi_cli.table.model import Table

_Spelt = list[tuple[str, list[str]]]  # each left side, with the signed terms of the right one


def _table(equations: DifferentialEquations) -> Table:
    """Return a table without rows, which knows the names and the conventions."""
    families = {family.name: family for family in equations.found.families}
    bare = Table(families, 0, equations.found.masters, (), {}, (), 0, saturated=True)
    return replace(equations.table or bare, point=equations.point)


def _headline(equations: DifferentialEquations) -> str:
    count, table = len(next(iter(equations.derivatives.values()))), equations.table
    what = f"{counted(count, 'MC')} at level {table.level}" if table else counted(count, "master")
    names = ", ".join(family.name for family in equations.given)
    where = f", at {spell_point(equations.point)}" if equations.point else ""
    return f"{names}: the derivatives of {what} by {', '.join(equations.derivatives)}{where}"


def _notes(equations: DifferentialEquations, names: ShortNames | None = None) -> list[Section]:
    further = [
        " ".join(
            signed_sum(
                (str(value), names.label(label) if names else str(label))
                for label, value in row.items()
            )
        )
        + " = 0"
        for row in equations.further_relations
    ]
    found = sections(_table(equations), names, about_seeds=equations.table is not None)
    return [*found, ("Further relations, from the derivatives of the table's rows", further)]


def _spelt(
    equations: DifferentialEquations,
    left: Callable[[str, str], str],
    name: Rule,
    spell: Callable[[Rational], str],
) -> _Spelt:
    spell = remembering(spell)
    return [
        (left(name(key), x), signed_sum(((spell(c), name(y)) for y, c in row.items()), "*"))
        for x, rows in equations.derivatives.items()
        for key, row in rows.items()
    ]


def render_text(equations: DifferentialEquations) -> str:
    names, lines = ShortNames(_table(equations)), []

    def name(key: str) -> str:
        master, opening, order = key.partition("[")
        return names.master(master) + opening + order

    for x, rows in equations.derivatives.items():
        for key, row in rows.items():
            terms = [(value, name(other)) for other, value in row.items()]
            lines += equation_lines(f"d/d{x} {name(key)} =", [bracket(terms)] if terms else [])
    return titled(_headline(equations), [*_notes(equations, names), ("Equations", lines)])


def render_json(equations: DifferentialEquations) -> str:
    spell = remembering(str)

    def row(terms: Mapping[str, Rational]) -> dict[str, str]:
        return {key: spell(value) for key, value in terms.items()}

    data = about(equations.given, equations.found)
    if equations.table:
        stated = table_to_json(equations.table)
        data["families"] = stated["families"] | data["families"]
        keys = "level", "counterterms", "master_coefficients", "uv_mass_squared", "assumptions"
        data |= {key: stated[key] for key in keys}
        further = ({str(x): c for x, c in each.items()} for each in equations.further_relations)
        data["further_relations"] = [*map(row, further)]
    data["point"] = {name: str(value) for name, value in equations.point.items()}
    data["roots"] = row(equations.roots)
    derivatives = equations.derivatives.items()
    data["derivatives"] = {x: {k: row(r) for k, r in rows.items()} for x, rows in derivatives}
    return as_json(data)


def render_mathematica(equations: DifferentialEquations) -> str:
    names = TableNames(_table(equations), mathematica.safe_name, [EPS, "derivative"])
    names.warn("Mathematica")
    symbols = names.symbols | {EPS: EPS}

    def name(key: str) -> str:
        master, opening, order = key.partition("[")
        return names.master(master, "[]") + opening + order

    rules = _spelt(
        equations,
        lambda key, x: f"derivative[{key}, {symbols[x]}]",
        name,
        lambda value: renamed(str(value), symbols),
    )
    header = names.header(_headline(equations), _notes(equations))
    return "".join(mathematica.rules_pieces(header, rules, is_table=False))


def render_form(equations: DifferentialEquations) -> str:
    names = TableNames(_table(equations), form.safe_name, [EPS, "derivative"])
    names.warn("FORM")
    header = names.header(_headline(equations), _notes(equations))
    names.symbols[EPS] = EPS

    def name(key: str) -> str:
        master, _, order = key.partition("[")
        return f"coeff({names.master(master)},{order[:-1]})" if order else names.master(master)

    rules = _spelt(
        equations,
        lambda key, x: f"derivative({key},{names.symbols[x]})",
        name,
        lambda value: form.coefficient_text(value, names),
    )
    symbols = [*names.symbols.values(), *names.named.values()]
    functions = [*names.families.values(), "derivative"]
    return "".join(form.procedures_pieces(header, symbols, functions, {"ffiEquations": rules}))
