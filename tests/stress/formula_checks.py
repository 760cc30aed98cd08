"""Formulas against mass flow, as a user would compare them: in ginsh, within the stated region."""

import json
import re
import subprocess
from fractions import Fraction
from tempfile import NamedTemporaryFile

import mpmath as mp
import sympy

import ffi_cli

DIGITS = 20
_NUMBER = r"[0-9.]+(?:[eE][-+]?[0-9]+)?"


def ginsh(script):
    """Return the lines that ginsh prints."""
    done = subprocess.run(["ginsh"], input=script, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0 and not done.stderr, done.stderr[:2000]
    return done.stdout.splitlines()


def number(text):
    """Read a number of ginsh or of ffi. Return None if it still holds a name."""
    terms = re.findall(rf"([-+]?)({_NUMBER})?(\*?I)?", text)
    if "".join(map("".join, terms)) != text:
        return None
    return sum(
        mp.mpf(sign + (size or "1")) * (1j if unit else 1)
        for sign, size, unit in terms
        if size or unit
    )


def _expression(text):
    names = {name: sympy.Symbol(name) for name in re.findall(r"[A-Za-z_]\w*", text)}
    return sympy.sympify(text.replace("^", "**"), names | {"sqrt": sympy.sqrt, "I": sympy.I})


def points_in_region(data, random):
    """Yield points from the printed inequalities alone, the first of them far from `--near`."""
    variables = {sympy.Symbol(x): _expression(text) for x, text in data["variables"].items()}
    positive = [_expression(text.removesuffix(" > 0")) for text in data["region"]]
    near = {name: Fraction(value) for name, value in data["solving"]["near"].items()}
    while True:
        for attempt in range(2000):
            spread = Fraction(5, 1 + attempt // 20) if attempt < 400 else Fraction(20, attempt)
            point = {
                x: (value * (1 + spread * Fraction(random.randint(-1000, 1000), 1009)))
                for x, value in near.items()
            }
            if attempt < 400:
                point = {x: value.limit_denominator(97) for x, value in point.items()}
            values = {sympy.Symbol(x): sympy.Rational(value) for x, value in point.items()}
            values |= {x: each.xreplace(values).evalf(40) for x, each in variables.items()}
            found = (each.xreplace(values) for each in positive)
            if all(point.values()) and all(x.is_finite and x.is_positive for x in found):
                yield point
                break
        else:
            raise AssertionError(f"no point satisfies {data['region']}")


def ginsh_numbers(solution, point):
    """Return each coefficient's number, unless it holds an unsolved MC or an iterated integral."""
    script = solution.export("ginac")
    names = re.findall(r"(?m)^(\w+_epsm?[0-9]+) =", script)
    values = "".join(f"{name}={value}:" for name, value in point.items())
    own = [x for x in solution if x not in map(str, solution.definitions.unsolved)]
    assert len(names) == len(own)
    printed = ginsh(f"Digits=35:{values}\n{script}" + "".join(f"evalf({x});" for x in names))
    found = {label: number(text) for label, text in zip(own, printed, strict=True)}
    is_plain = not solution.definitions.unsolved and not solution.definitions.functions
    assert not is_plain or None not in found.values(), printed
    return {label: value for label, value in found.items() if value is not None}


def assert_agree(found, reference):
    """The digits count from each integral's largest coefficient up to that order."""
    largest = {}
    for label, value in reference.items():
        right, name = number(str(value).replace(" ", "")), label.partition("[")[0]
        largest[name] = max(largest.get(name, 0), abs(right))
        if label in found:
            allowed = max(largest[name] * 10 ** (2 - DIGITS), 10 * reference.errors[label], 1e-28)
            assert abs(found[label] - right) <= allowed, (
                label,
                reference.point,
                found[label],
                right,
            )
    assert all(label in reference or abs(value) < 1e-25 for label, value in found.items())


def check_solution(families, random, integrals=(), *, near=None, points=1, **options):
    """Solve, save, load, and compare ginsh and `ffi evaluate SOLUTION` with mass flow."""
    with NamedTemporaryFile(suffix=".json") as file:
        ffi_cli.solve(families, integrals, near=near, jobs=1, **options).save(file.name)
        solution = ffi_cli.load(file.name)
    data = json.loads(solution.export("json"))
    assert all(data["solving"]["near"][x] == str(value) for x, value in (near or {}).items())
    compared, drawn = 0, points_in_region(data, random)
    with mp.workdps(50):
        for _ in range(points):
            at = {"point": next(drawn), "digits": DIGITS, "jobs": 1}
            reference = ffi_cli.evaluate(families, integrals, **at, **options)
            saved = ffi_cli.evaluate(solution, **at)
            assert_agree({x: number(str(y).replace(" ", "")) for x, y in saved.items()}, reference)
            assert_agree(found := ginsh_numbers(solution, at["point"]), reference)
            compared += len(found)
    return compared
