"""What `ffi subtract` and `ffi finite` print, as JSON data and as text."""

from collections.abc import Sequence
from typing import Any

from ffi_cli.algebra.points import Point, spell_point
from ffi_cli.errors import ComputationError
from ffi_cli.family.model import Family
from ffi_cli.family.numerators import (
    at_point,
    propagator_text,
    spell_fraction,
    spell_numerator,
    spell_powers,
)
from ffi_cli.finite.counterterm_families import CountertermFamilies
from ffi_cli.finite.integrand import FiniteIntegrand
from ffi_cli.finite.numerators.integrands import (
    Counterterm,
    Integrand,
    Subtraction,
    needs_counterterms,
)
from ffi_cli.finite.spelling import plain_indices, spelt_numerator
from ffi_cli.formats.describe import counted, saturation
from ffi_cli.regions.names import ir_name, uv_name
from ffi_cli.relations.method import Reduction

Entry = dict[str, Any]


def list_counterterms(
    subtraction: Subtraction, counterterms: Sequence[Counterterm], point: Point
) -> Entry:
    family = subtraction.family
    return {
        "family": family.name,
        "integral": str(family.integral(subtraction.indices)),
        "dimension": subtraction.dimension,
        "point": {name: str(value) for name, value in point.items()},
        "integrand": _sum([_term(family, subtraction.integrand, point)]),
        "regions": [uv_name(family, c.chain[0]) for c in counterterms if len(c.chain) == 1],
        "counterterms": [_counterterm(family, each, point) for each in counterterms],
    }


def list_ir_divergences(subtraction: Subtraction, point: Point) -> Entry:
    """Say whether the integrand is IR-finite, which is None if that stays open, and why not."""
    try:
        regions = subtraction.ir_divergences(point)
    except ComputationError as error:
        return {"ir_finite": None, "ir_verdict": f"the integrand may not be IR-finite: {error}"}
    names = "; ".join(ir_name(subtraction.family, region) for region in regions)
    finite = f"IR-finite in {subtraction.dimension} dimensions"
    verdict = f"the integrand is {f'not {finite}, in the regions: {names}' if regions else finite}"
    return {"ir_finite": not regions, "ir_verdict": verdict}


def counterterms_text(listing: Entry) -> str:
    number = {name: i for i, name in enumerate(listing["regions"], 1)}
    heading = f"{listing['integral']} in {listing['dimension']}-2ε dimensions{_at(listing)}"
    lines = [heading, "", f"G = {listing['integrand']}"]
    lines += ["", f"Infrared: {listing['ir_verdict']}"] * (not listing["ir_finite"])
    lines += ["", "UV regions:"]
    lines += [f"  {i}: {name}" for name, i in number.items()]
    total, definitions, zero = "G", [], []
    for entry in listing["counterterms"]:
        name = f"G[{','.join(str(number[region]) for region in entry['chain'])}]"
        if entry["terms"]:
            total += f" {'-' if entry['sign'] < 0 else '+'} {name}"
            definitions += ["", f"{name} = " + _sum(entry["terms"], "\n    ")]
        else:
            zero.append(name)
    lines += ["", f"UV-finite: {total}", *definitions]
    return "\n".join(lines + ["", " = ".join([*zero, "0"])] * bool(zero))


def list_finite(reduction: Reduction, point: Point) -> Entry:
    """The factors of a product are integrals of counterterms, each with loop momenta of its own."""
    generators, layers = reduction.prepare().generators, reduction.problem.counterterms
    own = {family.name for family in reduction.families}
    seeds = dict.fromkeys(seed for recipe in generators.products for seed in recipe)
    entries = {seed: _seed(layers, seed, point, seed.family in own) for seed in seeds}
    recipes = [[entries[seed] for seed in recipe] for recipe in generators.products]
    return {
        "family": reduction.families[0].name,
        "approach": reduction.options.approach,
        "seeds": [str(bounds) for bounds in reduction.options.seeds],
        "uv_mass_squared": str(at_point(reduction.options.uv_mass_squared, point)),
        "point": {name: str(value) for name, value in point.items()},
        "saturated": generators.saturated,
        "integrals": [factors[0] for factors in recipes if "integral" in factors[0]],
        "products": [factors for factors in recipes if "integral" not in factors[0]],
    }


def finite_text(listing: Entry) -> str:
    integrals, products = listing["integrals"], listing["products"]
    found = counted(len(integrals), "locally finite integral")
    found += f" and {counted(len(products), 'product')} of counterterm integrals" * bool(products)
    lines = [f"{listing['family']}{_at(listing)}: the relations follow from {found}"]
    lines += ["", "Integrals:"] * bool(integrals)
    for entry in integrals:
        lines.append(f"  {entry['integral']}   {_notes(entry)}")
        lines += [f"    numerator {entry['numerator']}"] * (entry["numerator"] != "1")
    lines += ["", "Products of counterterm integrals:"] * bool(products)
    for factors in products:
        for place, entry in enumerate(factors):
            measure = " ".join(f"d{name}" for name in entry["loop_momenta"])
            lines.append(f"{'    ×' if place else ' '} ∫ {measure} {entry['integrand']}")
            lines[-1] += f"   {_notes(entry)}"
    mass = f"Counterterms are those of R̄, with the mass squared {listing['uv_mass_squared']}."
    return "\n".join([*lines, "", mass, saturation(listing["saturated"])])


def _at(listing: Entry) -> str:
    return f" at {spell_point(listing['point'])}" if listing["point"] else ""


def _notes(entry: Entry) -> str:
    notes = [f"D = {entry['dimension']}-2ε"]
    notes.append("with counterterms" if entry["counterterms"] else "UV-finite")
    return ", ".join(notes + ["evanescent: O(ε)"] * entry["evanescent"])


def _seed(layers: CountertermFamilies, seed: FiniteIntegrand, point: Point, own: bool) -> Entry:
    family, indices = layers.families[seed.family], plain_indices(seed)
    texts = [propagator_text(family, p, point) for p in family.propagators]
    if indices:
        above = spell_powers([f"({text})" for text in texts], seed.numerator[0][0]) or "1"
    else:
        above = spelt_numerator(family, seed, point)
    below = {text: n for text, n in zip(texts, seed.denominator, strict=True) if n}
    entry = {
        "loop_momenta": list(family.loop_momenta),
        "integrand": spell_fraction(above, below),
        "dimension": seed.dimension,
        "counterterms": needs_counterterms(layers, seed),
        "evanescent": seed.evanescent,
    }
    label = str(family.integral(indices or seed.denominator))
    return {"integral": label, "numerator": "1" if indices else above, **entry} if own else entry


def _counterterm(family: Family, counterterm: Counterterm, point: Point) -> Entry:
    spelt = (_term(family, term, point) for term in counterterm.terms)
    terms = [term for term in spelt if term["numerator"] != "0"]
    chain = [uv_name(family, region) for region in counterterm.chain]
    return {"chain": chain, "sign": counterterm.sign, "integrand": _sum(terms), "terms": terms}


def _term(family: Family, integrand: Integrand, point: Point) -> Entry:
    below: dict[str, int] = {}
    for propagator, power in integrand.denominator:
        text = propagator_text(family, propagator, point)
        below[text] = below.get(text, 0) + power
    return {"numerator": spell_numerator(family, integrand.numerator, point), "denominator": below}


def _sum(terms: Sequence[Entry], gap: str = " ") -> str:
    first, *rest = [spell_fraction(t["numerator"], t["denominator"]) for t in terms] or ["0"]
    return gap.join([first, *(f"- {text[1:]}" if text[0] == "-" else f"+ {text}" for text in rest)])
