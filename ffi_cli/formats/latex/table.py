"""The table as a LaTeX document. Rows are inline formulas, so that TeX breaks the long ones."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from textwrap import fill

from flint import fmpq_mpoly

from ffi_cli.algebra.rational import Factorised
from ffi_cli.closed_forms.constants import Constant
from ffi_cli.formats.counterterm_names import ShortNames
from ffi_cli.formats.describe import Section, headline, sections
from ffi_cli.formats.factoring import UNIT, Bracket, bracket, brackets
from ffi_cli.formats.names import ascii_line, is_free
from ffi_cli.formats.templates import render
from ffi_cli.formats.text.table import by_master
from ffi_cli.table.model import Label, Table
from ffi_cli.table.span import table_symbols

_GREEK = {  # π and ε are taken
    *("alpha", "beta", "gamma", "delta", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu"),
    *("nu", "xi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega"),
    *("vartheta", "varrho", "varsigma", "varphi", "varpi"),
    *("Gamma", "Delta", "Theta", "Lambda", "Xi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"),
}
CONSTANTS = {"EulerGamma": r"\gamma_{\mathrm{E}}", "pi": r"\pi", "I": r"\mathrm{i}"}
_SIGNS = {"ε": r"$\varepsilon$", "π": r"$\pi$", "∫": r"$\int$", "γ": r"$\gamma$", "Γ": r"$\Gamma$"}
_FRACTION_WIDTH = 60  # characters above or below a bar, which TeX cannot break
_LINE = 2000  # TeX refuses very long input lines


def render_latex(table: Table) -> str:
    symbols, names, rows = symbols_tex(table_symbols(table)), ShortNames(table), []
    for zeros, others in by_master(table):
        if zeros:
            rows.append((r" =\allowbreak ".join(label_tex(x, names) for x in zeros), ["0"]))
        for left in (label for label in others if not is_free(table, label)):
            terms = [(c, label_tex(term, names)) for term, c in table.rows[left].items()]
            rows.append((label_tex(left, names), brackets_tex([bracket(terms)], symbols)))
    closed = []
    for left, form in table.closed_forms.items():
        terms = [(value, product_tex(powers, symbols)) for powers, value in form.ordered()]
        closed.append((label_tex(left, names), brackets_tex(brackets(terms, ()), symbols)))
    return document(
        headline(table), sections(table, names), {"Table": rows, "Closed forms": closed}
    )


def document(
    title: str, notes: Iterable[Section], parts: Mapping[str, list[tuple[str, list[str]]]]
) -> str:
    """Each part has a heading and rows, and each row a left side and its terms."""
    spelt = [(text_tex(heading), [*map(text_tex, lines)]) for heading, lines in notes if lines]
    return render("export/table.tex.j2", title=text_tex(title), sections=spelt, parts=parts)


def text_tex(text: str) -> str:
    """Spell any text for a typewriter font, which has every ASCII character in its place."""
    pieces = []
    for character in " ".join(text.split()):
        plain = _SIGNS.get(character) or ascii_line(character) or " "
        special = len(plain) == 1 and plain in "\\{}$&#^_%~`"
        pieces.append(f"\\symbol{{{ord(plain)}}}" if special else plain)
    return fill("".join(pieces), _LINE, break_long_words=False, break_on_hyphens=False)


def _word(name: str) -> str:
    return name.replace("_", r"\_")


def symbols_tex(names: Iterable[str], greek: Container[str] = ()) -> dict[str, str]:
    """Set `s12` and `m_t` with subscripts, unless two names would then look the same.

    A name in `greek` was typed with a Greek letter, so `alphas` gets a subscript too.
    """
    spelt = {}
    for name in names:
        match = re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|([0-9]+))?", name)
        if name in greek:
            match = re.fullmatch(rf"({'|'.join(_GREEK)})([A-Za-z0-9]+)()", name) or match
        if match and (len(match[1]) == 1 or match[1] in _GREEK):
            index = match[2] or match[3]
            spelt[name] = "\\" * (match[1] in _GREEK) + match[1] + f"_{{{index}}}" * bool(index)
        else:
            spelt[name] = ""
    looks = [*spelt.values(), r"\gamma_{E}"]
    return {
        name: text if text and looks.count(text) == 1 else rf"\mathit{{{_word(name)}}}"
        for name, text in spelt.items()
    }


def label_tex(label: Label, names: ShortNames) -> str:
    name, opening, indices = label.master.partition("(")
    master = rf"\mathrm{{{_word(name)}}}{opening}{indices.replace('-', '{-}')}"
    if product := names.products.get(label.master):
        master = r"\,".join(rf"\mathrm{{{_word(x)}}}{exponent_tex(n)}" for x, n in product.items())
        master = f"({master})" if product.total() > 1 else master
    return f"{master}[{{{label.order}}}]"


def product_tex(powers: Iterable[tuple[Constant, int]], symbols: Mapping[str, str]) -> str:
    factors = []
    for constant, power in powers:
        if constant.argument is None:
            factors.append(CONSTANTS[constant.name] + exponent_tex(power))
            continue
        inner = "".join(_sum([(constant.argument.factorised(), "")], {"pi": r"\pi", **symbols}))
        call = f"\\{constant.name}{exponent_tex(power)}({inner})"
        factors.append(
            rf"\sqrt{{{inner}}}{exponent_tex(power)}" if constant.name == "sqrt" else call
        )
    return r"\,".join(factors)


def exponent_tex(power: int) -> str:
    return f"^{{{power}}}" * (power != 1)


def brackets_tex(parts: Sequence[Bracket[str]], symbols: Mapping[str, str]) -> list[str]:
    """Return the pieces of a sum, between which TeX may break the line."""
    written: list[str] = []
    for factor, terms in parts:
        if factor == UNIT:
            written += _sum(terms, symbols, bool(written))
        else:
            written += _sum([(factor, r"\Big(")], symbols, bool(written))
            first, *others = _sum(terms, symbols)
            written[-1] += first
            written += others
            written[-1] += r"\Big)"
    return written or ["0"]


def _sum(
    terms: Iterable[tuple[Factorised, str]], symbols: Mapping[str, str], continues: bool = False
) -> list[str]:
    written: list[str] = []
    for (number, powers), name in terms:
        size = _size(abs(number.numerator), number.denominator, list(powers.values()), symbols)
        term = rf"{size}\,\penalty5000 {name}" if name and size != "1" else name or size
        sign = "-" if number < 0 else "+" * (continues or bool(written))
        written.append(fill(sign + term, _LINE, break_long_words=False, break_on_hyphens=False))
    return written


def _size(
    top: int, bottom: int, factors: list[tuple[fmpq_mpoly, int]], symbols: Mapping[str, str]
) -> str:
    sides, widths = [], []
    for number, sign in ((top, 1), (bottom, -1)):
        mine = [(factor, n * sign) for factor, n in factors if n * sign > 0]
        pieces = [_digits(str(number))] * (number != 1)
        for factor, power in mine:
            text = _polynomial(factor, symbols)
            pieces.append((f"({text})" if len(factor) > 1 else f"{{{text}}}") + exponent_tex(power))
        sides.append(r"\,\allowbreak ".join(pieces) or "1")
        widths.append(len(str(number)) + sum(len(str(factor)) + 2 for factor, _ in mine))
    if sides[1] == "1":
        return sides[0]
    if max(widths) > _FRACTION_WIDTH:
        return rf"{sides[0]}\allowbreak\big/\big[{sides[1]}\big]"
    above, below = (side.replace(r"\allowbreak ", "") for side in sides)
    return rf"\frac{{{above}}}{{{below}}}"


def _digits(text: str) -> str:
    return r"\allowbreak ".join(text[i : i + 20] for i in range(0, len(text), 20))


def _polynomial(polynomial: fmpq_mpoly, symbols: Mapping[str, str]) -> str:
    names = polynomial.context().names()
    terms = []
    for powers, coefficient in polynomial.terms():
        factors = [
            symbols[x] + exponent_tex(int(n)) for x, n in zip(names, powers, strict=True) if n
        ]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, _digits(str(abs(coefficient))))
        terms.append(("+" if coefficient > 0 else "-") + r"\,".join(factors))
    return " ".join(terms).removeprefix("+")
