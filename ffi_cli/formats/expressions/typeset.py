"""The ASCII spelling of text that was typeset: pasted from a PDF, a word processor or LaTeX."""

import re
import unicodedata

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
    """Replace typeset signs, Greek letters, subscripts and superscripts. Lines stay as they are.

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
