"""Starts a reduction again when one of its guesses proves wrong.

The masters are found with a limited number of IBP seeds, and can prove to be too many. The search
is then repeated with more seeds. A recorded solve can fail its check because its prime was
unlucky. Another prime is then drawn.
"""

from collections.abc import Callable
from typing import TypeVar

from ffi_cli.errors import warn
from ffi_cli.reduction.sector_system import MastersInDoubtError
from ffi_cli.reduction.tape import SolveCheckError

_Result = TypeVar("_Result")
_MOST_RETRIES = 2  # of each kind


class Attempts:
    """Counts how often each kind of retry has been needed."""

    def __init__(self) -> None:
        self.extra_seed_depth = self.redrawn_primes = 0
        self._is_running = False

    @property
    def is_first(self) -> bool:
        return not (self.extra_seed_depth or self.redrawn_primes)

    @property
    def key(self) -> str:
        """What tells this attempt's results from other attempts' in the work folder."""
        return f"{self.extra_seed_depth}" + "'" * self.redrawn_primes

    def run(self, work: Callable[[], _Result], forget: Callable[[], None]) -> _Result:
        """Do the work, and call `forget` before each retry.

        Calls from within the work do not retry by themselves, so all of them see the same masters.
        """
        if self._is_running:
            return work()
        self._is_running = True
        try:
            while True:
                try:
                    return work()
                except MastersInDoubtError:
                    if self.extra_seed_depth == _MOST_RETRIES:
                        raise
                    self.extra_seed_depth += 1
                except SolveCheckError as error:
                    if self.redrawn_primes == _MOST_RETRIES:
                        raise
                    warn(f"{error}; solving them again with another prime")
                    self.redrawn_primes += 1
                forget()
        finally:
            self._is_running = False
