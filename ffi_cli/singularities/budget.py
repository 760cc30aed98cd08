"""A limit on the work of a search. It counts steps, not time, so that results can be repeated."""

from dataclasses import dataclass


class Exhausted(Exception):
    """The search gave up, and its question stays open."""


@dataclass
class Budget:
    """The steps that are left. One step takes about ten microseconds."""

    steps: int

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise Exhausted
