"""Symbols, integrals, rational functions and text in LaTeX."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from textwrap import fill

from flint import fmpq_mpoly

from ffi_cli.algebra.rational import Factorised
from ffi_cli.closed_forms.constants import Constant
from ffi_cli.formats.factoring import UNIT, Bracket
from ffi_cli.formats.rule_list import FactorNames, Unknown
from ffi_cli.table.model import Label

_GREEK = {  # π and ε are taken
    *("alpha", "beta", "gamma", "delta", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu"),
    *("nu", "xi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega"),
    *("vartheta", "varrho", "varsigma", "varphi", "varpi"),
    *("Gamma", "Delta", "Theta", "Lambda", "Xi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"),
}
CONSTANTS = {"EulerGamma": r"\gamma_{\mathrm{E}}", "pi": r"\pi", "I": r"\mathrm{i}"}
FRACTION_WIDTH = 60  # characters above or below a bar, which TeX cannot break
_LINE = 2000  # TeX refuses very long input lines


def short_lines(text: str) -> str:
    if len(text) <= _LINE:
        return text
    return fill(text, _LINE, break_long_words=False, break_on_hyphens=False)


def _word(name: str) -> str:
    return name.replace("_", r"\_")


def symbols_tex(names: Iterable[str], greek: Container[str] = ()) -> dict[str, str]:
    """Set `s12` and `m_t` with subscripts, unless two names would then look the same.

    A name in `greek` was typed with a Greek letter, so `alphas` gets a subscript too.
    """
    spelt = dict.fromkeys(names, "")
    for name in spelt:
        match = re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|([0-9]+))?", name)
        if name in greek:
            match = re.fullmatch(rf"({'|'.join(_GREEK)})([A-Za-z0-9]+)()", name) or match
        if match and (len(match[1]) == 1 or match[1] in _GREEK):
            index = match[2] or match[3]
            spelt[name] = "\\" * (match[1] in _GREEK) + match[1] + f"_{{{index}}}" * bool(index)
    looks = [*spelt.values(), r"\gamma_{E}"]
    return {
        name: text if text and looks.count(text) == 1 else rf"\mathit{{{_word(name)}}}"
        for name, text in spelt.items()
    }


def unknown_tex(unknown: Unknown, short_names: FactorNames) -> str:
    if isinstance(unknown, Label):
        return f"{unknown_tex(unknown.master, short_names)}[{{{unknown.order}}}]"
    if factors := short_names.get(unknown):
        text = r"\,".join(rf"\mathrm{{{_word(x)}}}{exponent_tex(n)}" for x, n in factors.items())
        return f"({text})" if factors.total() > 1 else text
    name, opening, indices = unknown.partition("(")
    return rf"\mathrm{{{_word(name)}}}{opening}{indices.replace('-', '{-}')}"


def product_tex(powers: Iterable[tuple[Constant, int]], symbols: Mapping[str, str]) -> str:
    factors = []
    for constant, power in powers:
        raised = exponent_tex(power)
        if constant.argument is None:
            factors.append(CONSTANTS[constant.name] + raised)
            continue
        [inner] = sum_tex([(constant.argument.factorised(), "")], {"pi": r"\pi", **symbols})
        call = f"\\{constant.name}{raised}({inner})"
        factors.append(rf"\sqrt{{{inner}}}{raised}" if constant.name == "sqrt" else call)
    return r"\,".join(factors)


def exponent_tex(power: int) -> str:
    return f"^{{{power}}}" * (power != 1)


def brackets_tex(parts: Sequence[Bracket], symbols: Mapping[str, str]) -> list[str]:
    """Return the pieces of a sum, between which TeX may break the line."""
    written: list[str] = []
    for factor, terms in parts:
        if factor == UNIT:
            written += sum_tex(terms, symbols, bool(written))
        else:
            [opening] = sum_tex([(factor, r"\Big(")], symbols, bool(written))
            first, *others = sum_tex(terms, symbols)
            written += [opening + first, *others]
            written[-1] += r"\Big)"
    return written or ["0"]


def sum_tex(
    terms: Iterable[tuple[Factorised, str]], symbols: Mapping[str, str], continues: bool = False
) -> list[str]:
    written: list[str] = []
    for weight, name in terms:
        size = _size(weight, symbols)
        term = rf"{size}\,\penalty5000 {name}" if name and size != "1" else name or size
        sign = "-" if weight.number < 0 else "+" * (continues or bool(written))
        written.append(short_lines(sign + term))
    return written


def _size(weight: Factorised, symbols: Mapping[str, str]) -> str:
    """Write a weight without its sign. A fraction too wide for a line gets a slash."""
    sides, widths = [], []
    for side in weight.fraction():
        number, factors = abs(side.number), side.powers.values()
        pieces = [digits_tex(str(number))] * (number != 1)
        for factor, power in factors:
            text = _polynomial(factor, symbols)
            pieces.append((f"({text})" if len(factor) > 1 else f"{{{text}}}") + exponent_tex(power))
        sides.append(r"\,\allowbreak ".join(pieces) or "1")
        widths.append(len(str(number)) + sum(len(str(factor)) + 2 for factor, _ in factors))
    if sides[1] == "1":
        return sides[0]
    if max(widths) > FRACTION_WIDTH:
        return rf"{sides[0]}\allowbreak\big/\big[{sides[1]}\big]"
    above, below = (side.replace(r"\allowbreak ", "") for side in sides)
    return rf"\frac{{{above}}}{{{below}}}"


def digits_tex(text: str) -> str:
    """Let TeX break a long number."""
    return r"\allowbreak ".join(text[i : i + 20] for i in range(0, len(text), 20))


def _polynomial(polynomial: fmpq_mpoly, symbols: Mapping[str, str]) -> str:
    names = polynomial.context().names()
    terms = []
    for powers, coefficient in polynomial.terms():
        pairs = zip(names, powers, strict=True)
        factors = [symbols[x] + exponent_tex(int(n)) for x, n in pairs if n]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, digits_tex(str(abs(coefficient))))
        terms.append(("+" if coefficient > 0 else "-") + r"\,".join(factors))
    return " ".join(terms).removeprefix("+")
