"""What the languages that ffi reads have in common: characters, names, brackets and lists."""

import re
import unicodedata

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
RULE_SIGN = re.compile("==?|->")
# A pair of brackets with its content, which may be nested twelve deep.
BRACKETS = r"[(\[{](?>(?:[^][(){}]++|" * 11 + r"[(\[{][^][(){}]*+[)\]}]" + r")*)[)\]}]" * 11

_NUMBER = r"[0-9]{1,4000}(?:\/[1-9][0-9]{0,4000})?"
_FACTOR = rf"(?:{_NUMBER}|\(-?{_NUMBER}\)|{NAME.pattern}(?:\^[0-9]{{1,3}})?)"
# A multiplied-out polynomial, which FLINT reads by itself.
# The group is atomic, because possessive groups match wrongly before Python 3.11.5.
FLAT = rf"-?{_FACTOR}(?>(?: ?[-+*] ?{_FACTOR})*)"

_GREEK = (  # in the order of Unicode
    *("alpha", "beta", "gamma", "delta", "eps", "zeta", "eta", "theta", "iota", "kappa", "lambda"),
    *("mu", "nu", "xi", "omicron", "pi", "rho", "varsigma", "sigma", "tau", "upsilon", "phi"),
    *("chi", "psi", "omega"),
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_LOOKALIKES = {
    "-": "−‐‑‒–—―",
    "*": "·⋅∙•∗×\u2062",
    "/": "∕÷",
    "^": "ˆ∧",
    '"': "“”„",
    "'": "‘’",
    "->": "→",
    "": "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad",
}
_PLAIN = {ord(c): plain for plain, group in _LOOKALIKES.items() for c in group}
_PLAIN |= {ord("α") + i: name for i, name in enumerate(_GREEK)}
_PLAIN |= {ord("Α") + i: name.capitalize() for i, name in enumerate(_GREEK)}

# Mathematica's names of characters, as in \[Xi].
_NAMED = {name.capitalize(): name for name in _GREEK if name not in ("eps", "varsigma")}
_NAMED |= {f"Capital{name}": name for name in _NAMED}
_NAMED |= {f"Curly{name}": f"var{name.lower()}" for name in ("Theta", "Kappa", "Pi", "Rho", "Phi")}
_NAMED |= {"Epsilon": "eps", "CurlyEpsilon": "eps", "FinalSigma": "varsigma", "ImaginaryI": "I"}
_NAMED |= {"CapitalPi": "CapitalPi", "CapitalEpsilon": "CapitalEpsilon"}  # Pi and Epsilon are taken
GREEK_NAME = rf"\\\[(?:{'|'.join(_NAMED)})\]"


def plain_spelling(text: str) -> str:
    """Spell in ASCII what was pasted from a PDF, Word or LaTeX. Lines stay as they are.

    >>> plain_spelling("(ℓ₁ − p)² − μ² + s_{12}^{2}")
    '(l1 - p)^2 - mu^2 + s_12^(2)'
    """
    if not text.isascii():
        text = re.sub("([⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]++)([₀-₉ₐ-ₜᵢ-ᵪⱼ]*)", _exponent, text)
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    if "{" in text:
        text = re.sub(r"\^\{(-?\d+)\}", r"^(\1)", re.sub(r"_\{(\w+)\}", r"_\1", text))
    if "_" in text:  # m^2_t
        text = re.sub(r"(?<=\w)(\^(?:\d++|\(\d++\)))(_\w+)", r"\2\1", text)
    if "\\" in text:
        text = re.sub(GREEK_NAME, lambda m: _NAMED[m[0][2:-1]], re.sub(r"\\cdot\b", "*", text))
    return text


def _exponent(match: re.Match[str]) -> str:
    # Without the space, a digit after the exponent would become a part of it.
    following = match.string[match.end() : match.end() + 1]
    return f"{match[2]}^{match[1].translate(_SUPERSCRIPTS)}" + " " * following.isalnum()


def open_brackets(text: str) -> int:
    """Count how many more brackets the text opens than it closes."""
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))


def bracket_end(text: str, start: int, opening: str, closing: str) -> int | None:
    """Return where the bracket that opens at `start` has ended, or None if it stays open.

    >>> bracket_end("(* a (* b *) *) c", 0, "(*", "*)")
    15
    """
    depth = 0
    for bracket in re.compile(f"{re.escape(opening)}|{re.escape(closing)}").finditer(text, start):
        depth += 1 if bracket[0] == opening else -1
        if not depth:
            return bracket.end()
    return None


def split_arguments(text: str) -> list[str]:
    """Split at the commas that stand in no bracket and in no quotes."""
    parts, depth, start = [], 0, 0
    for found in re.finditer(r'"[^"]*"|[][(){},]', text):
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if found[0] == "," and not depth:
            parts.append(text[start : found.start()])
            start = found.end()
    return [*parts, text[start:]] if text else []


def items(text: str) -> list[str]:
    """Return the entries of a list in braces, or the text itself if it is none."""
    return split_arguments(text[1:-1]) if text[:1] == "{" and text[-1] == "}" else [text]
