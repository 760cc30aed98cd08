"""G functions of one argument, as words whose letters count through a list of poles."""

from collections.abc import Iterable, Mapping, Sequence
from math import factorial

from flint import acb

from ffi_cli.algebra.precision import current_precision, precision, series_length
from ffi_cli.analytic.polylogs.paths import path_pieces
from ffi_cli.analytic.polylogs.series import GUARD_BITS, NO_SERIES, Disc, LogSeries
from ffi_cli.errors import ComputationError

PoleWord = tuple[int, ...]  # positions in a list of poles, the outermost integration first


def word_numbers(
    words: Iterable[PoleWord], poles: Sequence[acb], argument: acb, end: int | None = None
) -> dict[PoleWord, acb]:
    """Return G({poles[w1], ..., poles[wn]}, argument) for each word w.

    The first pole is 0, and trailing zeros bring principal logarithms of the argument. `end` is the
    position of a pole that equals the argument. A pole on the path raises a ComputationError, and
    so does a word that diverges.

    >>> print(word_numbers([(0, 1)], [acb(0), acb(1)], acb(1), end=1)[0, 1].str(8, radius=False))
    -1.6449341
    """
    with precision(current_precision() + GUARD_BITS):
        scaled = [acb(1) if i == end else pole / argument for i, pole in enumerate(poles)]
        return scaled_word_numbers(words, scaled, argument.log())


def scaled_word_numbers(
    words: Iterable[PoleWord], poles: Sequence[acb], logarithm: acb, sides: Mapping[int, int] = {}
) -> dict[PoleWord, acb]:
    """Take the poles in units of the argument, and the argument's logarithm.

    The path passes above or below a pole that lies on it, if its entry in `sides` is 1 or -1.
    """
    wanted = list(words)
    used = {letter: poles[letter] for word in wanted for letter in word}
    if not logarithm.is_finite():
        raise ComputationError("the argument of a polylogarithm cannot be told from zero")
    if any(_diverges([used[letter] for letter in word], logarithm) for word in wanted):
        raise ComputationError("a polylogarithm diverges, as its first index equals its argument")
    suffixes = {word[i:] for word in wanted for i in range(len(word))}
    longer: dict[PoleWord, list[PoleWord]] = {}
    for word in sorted(suffixes):
        longer.setdefault(word[1:], []).append(word)
    pieces = path_pieces(used, sides)
    start = logarithm + pieces[0].scale.log()
    values = {(): acb(1)} | dict.fromkeys(suffixes, acb(0))
    for word in suffixes:
        if all(used[letter].is_zero() for letter in word):
            values[word] = start ** len(word) / factorial(len(word))
    for piece in pieces:
        disc = Disc(piece, used, max(map(len, suffixes), default=0))
        with series_length(disc.terms):
            _carry((), NO_SERIES, disc, longer, values)
    is_real = not sides and all(x.imag.is_zero() for x in [logarithm, *used.values()])
    return {word: acb(values[word].real) if is_real else values[word] for word in wanted}


def _diverges(indices: Sequence[acb], logarithm: acb) -> bool:
    """A first index at the argument is harmless only before a power of log 1."""
    if not indices or not indices[0] == 1:  # noqa: SIM201
        return False
    return not (len(indices) > 1 and all(x.is_zero() for x in [logarithm, *indices[1:]]))


def _carry(
    word: PoleWord,
    integral: LogSeries,
    disc: Disc,
    longer: Mapping[PoleWord, Sequence[PoleWord]],
    values: dict[PoleWord, acb],
) -> None:
    """Move the values of a word, and of all that end with it, to the end of the piece."""
    series, values[word] = disc.through(integral, values[word])
    for each in longer.get(word, ()):
        _carry(each, disc.integral([(each[0], 1, series)]), disc, longer, values)
