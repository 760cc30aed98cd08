"""The table as a LaTeX document. Rows are inline formulas, so that TeX breaks the long ones."""

import re
from collections.abc import Container, Iterable, Mapping
from textwrap import fill

from flint import fmpq_mpoly

from ffi_cli.algebra.rational import Rational
from ffi_cli.closed_forms.constants import ClosedForm, Constant
from ffi_cli.formats.describe import headline, sections
from ffi_cli.formats.names import ascii_line, is_free
from ffi_cli.formats.templates import render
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
    symbols = symbols_tex(table_symbols(table))
    rows = [
        (label_tex(left), sum_tex([(c, label_tex(term)) for term, c in row.items()], symbols))
        for left, row in table.rows.items()
        if not is_free(table, left)
    ]
    closed = [
        (label_tex(left), sum_tex(closed_terms(form, symbols), symbols))
        for left, form in table.closed_forms.items()
    ]
    return render(
        "export/table.tex.j2",
        title=text_tex(headline(table)),
        sections=[
            (text_tex(heading), list(map(text_tex, lines))) for heading, lines in sections(table)
        ],
        parts={"Table": rows, "Closed forms": closed},
    )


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


def label_tex(label: Label) -> str:
    name, bracket, indices = label.master.partition("(")
    return rf"\mathrm{{{_word(name)}}}{bracket}{indices.replace('-', '{-}')}[{{{label.order}}}]"


def closed_terms(form: ClosedForm, symbols: Mapping[str, str]) -> list[tuple[Rational, str]]:
    return [(value, _product(powers, symbols)) for powers, value in form.ordered()]


def _product(powers: Iterable[tuple[Constant, int]], symbols: Mapping[str, str]) -> str:
    factors = []
    for constant, power in powers:
        if constant.argument is None:
            factors.append(CONSTANTS[constant.name] + _exponent(power))
        else:
            argument = "".join(sum_tex([(constant.argument, "")], symbols))
            factors.append(f"\\{constant.name}{_exponent(power)}({argument})")
    return r"\,".join(factors)


def _exponent(power: int) -> str:
    return f"^{{{power}}}" * (power != 1)


def sum_tex(terms: Iterable[tuple[Rational, str]], symbols: Mapping[str, str]) -> list[str]:
    written: list[str] = []
    for value, name in terms:
        number, factors = value.factors()
        size = _size(abs(number.numerator), number.denominator, factors, symbols)
        term = rf"{size}\,\penalty5000 {name}" if name and size != "1" else name or size
        sign = "-" if number < 0 else "+" * bool(written)
        written.append(fill(sign + term, _LINE, break_long_words=False, break_on_hyphens=False))
    return written or ["0"]


def _size(
    top: int, bottom: int, factors: list[tuple[fmpq_mpoly, int]], symbols: Mapping[str, str]
) -> str:
    sides, widths = [], []
    for number, sign in ((top, 1), (bottom, -1)):
        mine = [(factor, n * sign) for factor, n in factors if n * sign > 0]
        pieces = [_digits(str(number))] * (number != 1)
        for factor, power in mine:
            text = _polynomial(factor, symbols)
            pieces.append((f"({text})" if len(factor) > 1 else f"{{{text}}}") + _exponent(power))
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
        factors = [symbols[x] + _exponent(int(n)) for x, n in zip(names, powers, strict=True) if n]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, _digits(str(abs(coefficient))))
        terms.append(("+" if coefficient > 0 else "-") + r"\,".join(factors))
    return " ".join(terms).removeprefix("+")
