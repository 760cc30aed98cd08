"""Families: from files and mappings, or from the input of other programs."""

from ffi_cli.api.results import Keywords, Result, face
from ffi_cli.family.model import Family
from ffi_cli.workflows.import_feyncalc import import_feyncalc as feyncalc_workflow
from ffi_cli.workflows.import_kira import import_kira as kira_workflow
from ffi_cli.workflows.inputs import FamiliesLike, FamilyLike, read_families, read_family
from ffi_cli.workflows.running import Answer


def load_family(source: FamilyLike) -> Family:
    """Read a family file, the bundled family of that name, or a mapping with a file's keys.

    >>> box = load_family("box")
    >>> box.name, box.loops, box.symbols
    ('box', 1, ('s', 't'))
    """
    return read_family(source)


def load_families(source: FamiliesLike) -> list[Family]:
    """Read a file that holds any number of families, or a list of files, names and mappings."""
    return read_families(source)


class ImportedFamilies(Result, list[Family]):
    """A list of families. `save` writes their family file."""

    def __init__(self, answer: Answer) -> None:
        Result.__init__(self, answer)
        self.extend(family for family, _ in answer.parts[0])


@face(kira_workflow)
def import_kira(answer: Answer, _: Keywords) -> ImportedFamilies:
    """Convert the families in Kira's folder `config`, as `ffi import kira` does."""
    return ImportedFamilies(answer)


@face(feyncalc_workflow)
def import_feyncalc(answer: Answer, _: Keywords) -> ImportedFamilies:
    """Convert a file of FeynCalc's FCTopology, as `ffi import feyncalc` does."""
    return ImportedFamilies(answer)
