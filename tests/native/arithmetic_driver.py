"""Builds arithmetic_driver.cpp, and translates between its text and FLINT's exact numbers."""

import math
import subprocess
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from flint import acb, arb

SOURCES = Path(__file__).parents[2] / "ffi_cli" / "native" / "transport"
EXACT = -(2**30)


class Ball(NamedTuple):
    centre: acb
    error: arb | None  # None if it is infinite

    def holds(self, true):
        return self.error is None or abs(true - self.centre) <= self.error


class Driver:
    def __init__(self, folder, compiler, *flags):
        self.program = folder / "driver"
        source = Path(__file__).with_suffix(".cpp")
        options = ["-std=c++17", "-Wall", "-Wextra", "-Werror", *flags]
        subprocess.run([compiler, *options, "-I", SOURCES, source, "-o", self.program], check=True)

    def __call__(self, lines):
        """Return the balls with which the driver answers each line."""
        text = "\n".join(lines)
        run = subprocess.run(
            [self.program], input=text, capture_output=True, text=True, check=False
        )
        assert run.returncode == 0, run.stderr
        return [list(map(parsed_ball, line.split(";")[:-1])) for line in run.stdout.splitlines()]


def parsed_ball(text):
    re, im, error = map(parsed_real, text.split())
    return Ball(acb(0), None) if None in (re, im) else Ball(acb(re, im), error)


def parsed_real(text):
    if "inf" in text or "nan" in text:
        return None
    mantissa, exponent = text.split("p")
    whole, _, rest = mantissa.partition(".")
    return arb((int(whole + rest, 16), int(exponent) - 4 * len(rest)))


def integer_text(n):
    words = [abs(n) >> shift & (2**32 - 1) for shift in range(0, n.bit_length(), 32)]
    return " ".join(map(str, [-1 if n < 0 else 1, len(words), *words]))


def fraction_text(x):
    rounded = remainder = math.nan
    if x == 0 or Fraction(1, 2**1020) < abs(x) < 2**1023:
        rounded = float(x)
        remainder = float(x - Fraction(rounded))
    return f"{integer_text(x.numerator)} {integer_text(x.denominator)} {rounded} {remainder}"


class Dyadic(NamedTuple):
    """The ball (re + i·im)·2^exponent, with the radius 2^error_exponent."""

    re: int
    im: int = 0
    exponent: int = 0
    error_exponent: int = EXACT

    @property
    def centre(self):
        return acb(arb((self.re, self.exponent)), arb((self.im, self.exponent)))

    @property
    def radius(self):
        return arb(0) if self.error_exponent == EXACT else arb((1, self.error_exponent))

    def text(self, bits=None):
        if bits == 53:
            parts = (self.re, self.exponent), (self.im, self.exponent), (1, self.error_exponent)
            return " ".join(f"{mantissa:#x}p{exponent}" for mantissa, exponent in parts)
        integers = f"{integer_text(self.re)} {integer_text(self.im)}"
        return f"{integers} {self.exponent} {self.error_exponent}"


def awkward_integer(random, bits):
    """Return an integer of at most so many bits, often one with long runs of zeros or ones."""
    length = random.choice([bits, bits, random.randint(1, bits)])
    size = random.choice(
        [
            random.getrandbits(length),
            random.getrandbits(length),
            2**length - 1,
            2 ** (length - 1),
            2 ** (length - 1) + (length > 1),
            2**length - 2 ** random.randrange(length),
        ]
    )
    return random.choice([-1, 1]) * size
