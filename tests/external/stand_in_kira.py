"""Acts as Kira in the current folder: `ffi import kira` reads the job, the built-in solver does it.

That reader follows Kira's conventions and shares no code with the writer of the job.
"""

from pathlib import Path

from ffi_cli.algebra.rational import ONE
from ffi_cli.formats.expressions.reader import parse_rational
from ffi_cli.formats.kira.config import import_kira
from ffi_cli.reduction.tables import symbolic_reduction

[(family, _)] = import_kira(Path("config"), None)
targets = Path("targets").read_text().split()
sums = [{family.integral(map(int, t[:-1].split("[")[1].split(","))): ONE} for t in targets]
reduction = symbolic_reduction([family], sums)
masters = {m.name: m.name.replace("(", "[").replace(")", "]") for m in reduction.masters}
eps = {"eps": parse_rational("2-d/2")}
rules = [
    f"{target} -> \n"
    + ("".join(f" + {masters[m]}*({c.substitute(eps)})\n" for m, c in row.items()) or " + 0\n")
    for target, row in zip(targets, reduction.rows, strict=True)
    if target not in masters.values()
]
results = Path("results", family.name)
results.mkdir(parents=True)
listing = "".join(f"{name}  # 0\n" for name in masters.values())
(results / "masters").write_text(listing)
# Kira 3.1 stops after that list if every target is a master or zero.
if any(row and t not in masters.values() for t, row in zip(targets, reduction.rows, strict=True)):
    (results / "masters.final").write_text(listing)
(results / "kira_targets.m").write_text("{\n" + ",\n".join(rules) + "}\n")
