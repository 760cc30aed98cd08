"""Writes an integral whose loops fall into independent groups as a product of smaller ones."""

from dataclasses import replace
from fractions import Fraction

from flint import fmpq_mat

from ffi_cli.family.apart import derived_family
from ffi_cli.family.canonical import graphs, scale_factor
from ffi_cli.family.loops import extend_basis
from ffi_cli.family.model import Family, Indices, sector_of, with_loop

Factor = tuple[Family, Indices]


def factorised(family: Family, indices: Indices) -> tuple[Fraction, list[Factor]] | None:
    """Return a number and an integral for each group of loops, or None if there is a numerator."""
    if min(indices) < 0:
        return None
    factors = []
    for graph in graphs(family, sector_of(indices)):
        order = graph.order_for(indices)
        basis = fmpq_mat(extend_basis([], (family.lines[i].loop for i in order)))
        dual = basis.transpose() * (basis * basis.transpose()).inv()
        own = {}
        for i in order:
            line = family.lines[i]
            loop = [int(k) for k in (fmpq_mat([line.loop]) * dual).entries()]
            own[i] = with_loop(replace(line, scale=Fraction(1)), loop)
        factor = derived_family(family, own)
        factors.append((factor, factor.padded([indices[i] for i in order])))
    return scale_factor(family, indices), factors
