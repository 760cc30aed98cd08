"""Families that are made from others: every field is decided, and lines keep their identity."""

import ast
from dataclasses import fields, replace
from pathlib import Path

from ffi_cli.family import derivation
from ffi_cli.family.derivation import derived, family_of_lines, with_sectors
from ffi_cli.family.model import Family, Master
from ffi_cli.formats.family_file.reader import load_family


def test_every_field_of_a_family_is_decided(monkeypatch):
    """A new field fails here until `derived` says what becomes of it."""
    box = load_family("box")
    monkeypatch.setattr(derivation, "Family", dict)
    assert list(derived(box)) == [field.name for field in fields(Family)]


def test_no_other_module_makes_a_family_or_changes_its_lines():
    package = Path(derivation.__file__).parents[1]
    lines = {"loop_momenta", "external_momenta", "gram", "propagators", "top_sectors"}
    makers = set()
    for path in package.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                changed = {keyword.arg for keyword in node.keywords} & lines
                if node.func.id == "Family" or (node.func.id == "replace" and changed):
                    makers.add(path.relative_to(package).as_posix())
    assert makers == {"family/derivation.py", "formats/family_file/reader.py"}


def test_sectors_follow_their_lines_when_those_are_reordered_and_dropped():
    family = with_sectors(load_family("doublebox"), [0b0001111, 0b1110001, 0b0000011, 0b0111000])
    assert family.top_sectors == (0b0001111, 0b0111000, 0b1110001)
    part = derived(family, kept=[6, 5, 2, 0])
    assert part.propagators[:4] == tuple(family.propagators[i] for i in (6, 5, 2, 0))
    assert part.top_sectors == (0b1100, 0b1011)  # What is left of the second lies in the third.
    assert part.size == family.size


def test_a_replaced_line_keeps_its_place_and_nothing_stale_remains():
    box = load_family("box")
    box = replace(box, preferred_masters=(Master.of(box.corner(0b1111)),))
    massive = replace(box.propagators[1], constant=box.propagators[1].constant - 1)
    new = derived(box, {1: massive})
    assert [line.mass_squared for line in new.lines.values()] == [0, 1, 0, 0]
    assert new.top_sectors == box.top_sectors and new.dependent_momenta == box.dependent_momenta
    assert not new.preferred_masters and not new.definition


def test_a_graph_is_the_same_family_with_and_without_a_parent():
    box = load_family("box")
    lines, momenta = {i: box.lines[i] for i in (2, 0)}, (box.loop_momenta, box.external_momenta)
    for parent in (box, None):
        bubble = family_of_lines(parent, lines, "bubble", momenta, box.gram)
        assert bubble.lines == dict(enumerate(lines.values()))
        assert bubble.top_sectors == (0b11,) and bubble.size == 4
