"""The key `crossings` of a family file."""

from ffi_cli.errors import located, shorten
from ffi_cli.family.crossing import crossed, listed_momenta
from ffi_cli.family.model import Family, Images
from ffi_cli.family.routing import sum_of_momenta
from ffi_cli.formats.family_file.document import Node
from ffi_cli.formats.family_file.kinematics import Momenta, equations


def read_crossings(node: Node, family: Family) -> dict[str, Images]:
    found = {}
    for key, rules in node.pairs("crossings"):
        if key.name("the name of a crossing") == family.name:
            raise key.error("a crossing needs another name than its family")
        found[key.value] = read_images(rules, family)
        with located(rules.place):
            crossed(family, key.value, found[key.value])
    return found


def read_images(node: Node, family: Family) -> Images:
    """Read rules such as `{p1: p2, p2: p1}`. An image may be any sum of external momenta."""
    vectors = listed_momenta(family)
    momenta, images = Momenta((), list(vectors)), dict(vectors)
    for left, right in equations(node, "a crossing"):
        if left.value not in vectors:
            raise left.error(f"'{shorten(left.value)}' is no external momentum of {family.name}")
        images[left.value] = sum_of_momenta(momenta.vector(right), list(vectors.values()))
    return {leg: image for leg, image in images.items() if image != vectors[leg]}
