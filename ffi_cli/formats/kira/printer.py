"""IBP rules in the layout of Kira's `kira2math`, where they are functions of the dimension d."""

from collections.abc import Iterator
from functools import cache

from ffi_cli.algebra.rational import EPS
from ffi_cli.formats.ibp_tables import IbpTable
from ffi_cli.formats.mathematica.printer import SYNTAX, safe_name
from ffi_cli.formats.names import ExportNames, renamed
from ffi_cli.formats.rules.integrals import reduction_rules


def write(table: IbpTable) -> Iterator[str]:
    rules = reduction_rules(table, for_readers=False)
    names = ExportNames(rules, SYNTAX._replace(language="Kira's format"), safe_name, ["d"])
    if remarks := [*names.announce_changes(), *rules.marks]:  # Kira's own files have no comment.
        yield "(*\n" + "".join(f"{remark}\n" for remark in remarks) + "*)\n"
    symbols = names.symbols | {EPS: "(2-d/2)"}
    spell = cache(names.spell)
    for number, (left, terms) in enumerate(rules.rules(lambda x: renamed(str(x), symbols))):
        right = "".join(f" + {spell(master)}*({weight})\n" for weight, _, (master,) in terms)
        yield f"{',' if number else '{'}\n{names.spell(left)} -> \n" + (right or " + 0\n")
    yield "}\n"
