"""Iterated integrals as polynomials in those of Lyndon words.

A product of iterated integrals is the sum over the shuffles of their words. By Radford's theorem
(J. Algebra 58 (1979) 432), each word is then exactly one polynomial in the Lyndon words: those that
come before all their own rotations. So a sum in that form is zero only if it looks so.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import lru_cache

from flint import fmpq

from ffi_cli.analytic.formulas.pure import Pure, combination, pure, times

Word = tuple[int, ...]  # the outermost integration first


def lyndon_factors(word: Word) -> list[Word]:
    """Split a word into Lyndon words that do not increase, by Duval's algorithm.

    >>> lyndon_factors((1, 0, 1, 1, 0, 0, 1, 0))
    [(1,), (0, 1, 1), (0, 0, 1), (0,)]
    """
    factors, start = [], 0
    while start < len(word):
        behind, ahead = start, start + 1
        while ahead < len(word) and word[behind] <= word[ahead]:
            behind = start if word[behind] < word[ahead] else behind + 1
            ahead += 1
        period = ahead - behind
        while start <= behind:
            factors.append(word[start : start + period])
            start += period
    return factors


@lru_cache(maxsize=1 << 16)
def shuffles(first: Word, second: Word) -> Mapping[Word, int]:
    """Return the ways to merge two words, each with its multiplicity."""
    if not first or not second:
        return {first or second: 1}
    found: Counter[Word] = Counter()
    for head, rest in ((first[0], (first[1:], second)), (second[0], (first, second[1:]))):
        for word, count in shuffles(*rest).items():
            found[head, *word] += count
    return found


class WordFunctions:
    """Gives the iterated integral of any word, from those of the Lyndon words."""

    def __init__(self, of_lyndon_word: Callable[[Word], Pure]) -> None:
        self._of_lyndon_word = of_lyndon_word
        self._known: dict[Word, Pure] = {(): pure(1)}

    def __call__(self, word: Word) -> Pure:
        if word not in self._known:
            self._known[word] = self._rewritten(word)
        return self._known[word]

    def _rewritten(self, word: Word) -> Pure:
        """The shuffles of the first Lyndon factor with the rest are the word and earlier words."""
        first = lyndon_factors(word)[0]
        if not (rest := word[len(first) :]):
            return self._of_lyndon_word(word)
        others = dict(shuffles(first, rest))
        share = fmpq(1, others.pop(word))
        terms = [(-share * count, self(other)) for other, count in sorted(others.items())]
        return combination([(share, times(self(first), self(rest))), *terms])
