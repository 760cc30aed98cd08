"""Figures as Markdown."""

from math import floor, log10


def number(value):
    """Three significant digits, and no exponent."""
    return f"{value:,.{max(0, 2 - floor(log10(value))) if value > 0 else 0}f}"


def cells(cost):
    return [f"{number(cost.wall)} s", f"{number(cost.cpu)} s", f"{cost.megabytes:,.0f} MB"]


def table(header, rows):
    """Print each row as soon as it is measured."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
