"""Turn FeynCalc's lists of `FCTopology`, in the short or the internal form, into families.

Index order and signs are kept, so `GLI[name, {...}]` means the same in both programs. A topology
does not say which of its entries are denominators. Every entry that can be one is taken for one.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

from ffi_cli.algebra.linear import dot
from ffi_cli.errors import InputError, located, shorten
from ffi_cli.family.model import Family, Line, Sector, as_line
from ffi_cli.family.propagators import bad_minor
from ffi_cli.formats.expressions.functions import Functions
from ffi_cli.formats.family_file.document import Node, from_data
from ffi_cli.formats.family_file.kinematics import Kinematics, read_kinematics
from ffi_cli.formats.family_file.reader import MAX_LINES, read_family, read_propagator
from ffi_cli.formats.mathematica.statements import blank_comments, check_greek, split_arguments
from ffi_cli.formats.source import Source

MAX_TOPOLOGIES_SIZE = 20_000_000
_OUTSIDE = re.compile(r"\s*(?:[A-Za-z$]\w*\s*=)?[\s{},;]*")
_PRODUCTS = ("Pair", "SP", "SPD", "ScalarProduct", "Momentum")


def import_feyncalc(
    text: str, source: str, kinematics: Sequence[str]
) -> list[tuple[Family, list[str]]]:
    """Return each family with notes on it. `kinematics` are further rules, such as `p^2=s`."""
    file = Source(text, source)
    check_greek(text, file)
    blank_comments(file, certain=True)
    file.join_lines()
    found: dict[str, tuple[Family, list[str]]] = {}
    for start, body in _topologies(file):
        family, notes = _family("".join(body.split()), file.place(start), source, kinematics)
        if found.setdefault(family.name, (family, notes))[0] is not family:
            raise file.error(start, f"duplicate family: {family.name} is defined twice")
    if not found:
        raise InputError(f"{source}: the file holds no FCTopology")
    return list(found.values())


def _topologies(file: Source) -> Iterator[tuple[int, str]]:
    text, at = file.text, 0
    while (gap := _OUTSIDE.match(text, at)) and gap.end() < len(text):
        if not (head := re.compile(r"(?:FeynCalc`)?FCTopology\s*\[").match(text, at := gap.end())):
            raise file.error(
                at, f"'{shorten(text[at:], 30)}' is no FCTopology; save only their list"
            )
        depth = 0
        for bracket in re.compile(r"[][]").finditer(text, at):
            if not (depth := depth + (1 if bracket[0] == "[" else -1)):
                break
        if depth:
            raise file.error(at, "this FCTopology is not closed; is the file cut short?")
        yield at, text[head.end() : bracket.start()].replace("FeynCalc`", "")
        at = bracket.end()


def _items(text: str) -> list[str]:
    """Return the entries of a list, or the text itself if it is none."""
    return split_arguments(text[1:-1]) if text[:1] == "{" and text[-1] == "}" else [text]


def _family(body: str, place: str, source: str, further: Sequence[str]) -> tuple[Family, list[str]]:
    parts = split_arguments(body)
    if len(parts) != 6 or not all(part.startswith("{") for part in parts[1:]):
        raise InputError(
            f"{place}: FCTopology takes a name and five lists: propagators, loop momenta,"
            " external momenta, kinematics and options"
        )
    name = parts[0].strip('"')
    place = f"{place}, {shorten(name)}"
    loops, legs = _items(parts[2]), _items(parts[3])
    with located(place):
        entries = [_propagator(entry) for entry in _items(parts[1])]
        rules = [_plain(rule).replace(":>", "->") for rule in _items(parts[4])]
        texts = [_plain(text) for text, _ in entries]
    # FeynCalc's rules may name momenta that this topology does not have.
    rules = [
        x
        for x in (*rules, *further)
        if {*re.findall(r"[A-Za-z]\w*", re.split("->|=", x)[0])} <= {*legs, "SPD"}
    ]
    keys: dict[str, object] = {
        "name": name,
        "loop_momenta": loops,
        "external_momenta": legs,
        "kinematics": rules,
    }
    fields = {key: from_data(value, place, 1) for key, value in keys.items()}
    try:
        kinematics = read_kinematics(fields, Node("mapping", place))
    except InputError as error:
        advice = "; add rules with --kinematics 'p1*p2=s/2'" * ("incomplete" in str(error))
        raise InputError(f"{error}{advice}") from None
    lines, notes = _lines(texts, [sign for _, sign in entries], kinematics, place)
    tops = _graphs(lines, len(loops), place)
    count = max(lines) + 1
    keys |= {"propagators": texts[:count], "isps": texts[count:]}
    keys["top_sectors"] = [[top >> i & 1 for i in range(count)] for top in tops]
    return read_family(from_data(keys, place, 1), source), notes


def _propagator(entry: str) -> tuple[str, str]:
    """Return the denominator, and the sign of its i0."""
    head, _, rest = entry.removeprefix("FeynAmpDenominator[").partition("[")
    arguments = split_arguments(rest.removesuffix("]" * (1 + entry.startswith("FeynAmpD"))))
    short = _items(arguments[0]) if len(arguments) == 1 else []
    match head, arguments, [*map(_items, short)]:
        case "StandardPropagatorDenominator", [q, linear, constant, last], _ if (
            len(_items(last)) == 2
        ):
            text, (power, sign) = f"{_squared(q)}+({linear})+({constant})", _items(last)
        case "GenericPropagatorDenominator", [text, last], _ if len(_items(last)) == 2:
            power, sign = _items(last)
        case "PropagatorDenominator", [q, mass], _:
            text, power, sign = f"{_squared(q)}-({mass})^2", "1", "1"
        case "FAD", _, [[q], *more] if len(more) <= 2:
            mass, power = [*short[1:], *["0", "1"][len(more) :]]
            text, sign = f"{_squared(q)}-({mass})^2", "1"
        case "SFAD", _, [momenta, *more] if len(more) <= 2 and len(momenta) <= 2:
            masses, powers = [*more, *[["0"], ["1"]][len(more) :]]
            text = f"{_squared(momenta[0])}+({[*momenta, '0'][1]})-({masses[0]})"
            power, sign = powers[0], [*masses, "1"][1]
        case "GFAD", _, [first, *more] if len(more) <= 1:
            text, power, sign = first[0], [*short, "1"][1], [*first, "1"][1]
        case _:
            raise InputError(
                f"'{shorten(entry)}' is not one propagator in Minkowski space, as"
                " FAD, SFAD, GFAD or FeynAmpDenominator writes it"
            )
    if power != "1" or sign not in ("1", "-1", "+1"):
        raise InputError(
            f"'{shorten(entry)}' must have the power 1, and +1 or -1 as the sign of its i0"
        )
    return text, sign


def _squared(momentum: str) -> str:
    """FeynCalc writes -q² as the square of I*q."""
    if not re.search(r"\bI\b", momentum):
        return f"({momentum})^2"
    real, imaginary = (re.sub(r"\bI\b", value, momentum) for value in "01")
    # A momentum with both parts is complex. Then the last term stays, and is refused as no scalar.
    return f"-({imaginary})^2+({real})"


def _plain(text: str) -> str:
    """Spell scalar products as a family file does, and functions such as SMP["m_t"] as symbols."""
    text = re.sub(r"Hold\[(\w+)\]", r"\1", text)
    text = re.sub(r"Momentum\[([^][]*?)(?:,D)?\]", r"(\1)", text)
    text = re.sub(r"\b(?:Pair|SP|ScalarProduct)\[", "SPD[", text)
    if re.search(r"\bI\b", text):
        raise InputError(
            f"'{shorten(text)}' is complex, and ffi takes no complex masses or kinematics"
        )
    pieces = re.split(r"(SPD\[|\.(?=[A-Za-z(]))", text)
    return "".join(Functions(lambda head: head in _PRODUCTS).replaced(piece) for piece in pieces)


def _lines(
    texts: Sequence[str], signs: Sequence[str], kinematics: Kinematics, place: str
) -> tuple[dict[int, Line], list[str]]:
    """Return the entries that can be denominators, and say why the others cannot."""
    lines, notes, gram = {}, [], kinematics.gram
    for i, (text, sign) in enumerate(zip(texts, signs, strict=True)):
        propagator = read_propagator(from_data(text, place), kinematics.momenta)
        line = as_line(propagator, len(kinematics.momenta.loop), gram)
        if line is None:
            cause = "it is no square of a momentum"
        elif line.linear and not dot(line.shift, [dot(row, line.shift) for row in gram]):
            cause = "it is linear and light-like"
        elif (line.scale > 0) == (sign == "-1"):
            cause = "its i0 has the opposite sign to ours"
        else:
            lines[i] = line
            continue
        notes.append(f"Entry {i + 1} is kept as a numerator only: {cause}.")
    if not lines or len(lines) > MAX_LINES:
        raise InputError(f"{place}: from 1 to {MAX_LINES} of the propagators must be denominators")
    return lines, notes


def _graphs(lines: dict[int, Line], loops: int, place: str) -> list[Sector]:
    """List the largest sets of lines that a graph can have: k1+k2 and k1-k2 exclude each other."""
    vectors, found = list({line.loop for line in lines.values()}), list[Sector]()
    if len(vectors) > 15:
        raise InputError(f"{place}: the lines carry too many different sums of loop momenta")
    for count in range(len(vectors), 0, -1):
        for chosen in combinations(vectors, count):
            some = {i: line for i, line in lines.items() if line.loop in chosen}
            sector = sum(1 << i for i in some)
            if all(sector & ~top for top in found) and not bad_minor(some, loops):
                found.append(sector)
    return sorted(found)
