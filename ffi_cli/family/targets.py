"""What a user may ask to reduce or to evaluate: an integral, or a named master."""

from typing import NamedTuple

from ffi_cli.algebra.rational import Rational
from ffi_cli.family.model import Master, ShiftedIntegral


class NamedTarget(NamedTuple):
    """A named master. Its definition fixes its dimension, so it is never shifted."""

    master: Master
    raises: int = 0

    def __str__(self) -> str:
        return self.master.name


Target = ShiftedIntegral | NamedTarget


def as_master(target: Target) -> Master:
    """Return the target's name and terms, without its dimension."""
    return target.master if isinstance(target, NamedTarget) else Master.of(target.integral)


def as_sum(target: Target) -> dict[ShiftedIntegral, Rational]:
    return {ShiftedIntegral(x, target.raises): weight for x, weight in as_master(target).terms}
