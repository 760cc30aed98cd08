"""The package's exceptions. Each class fixes the exit status of the command line."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager


class FfiError(Exception):
    """Base class: the message alone tells the user what happened."""

    status = 1


class ComputationError(FfiError):
    """The computation or one of its checks failed, or the method does not apply."""


class InputError(FfiError):
    """Bad input or usage. The message names the file, the place and the cause."""

    status = 2


class ExternalError(FfiError):
    """An outside program is missing or failed."""

    status = 3


class OutputError(ExternalError):
    """A program's output is incomplete or makes no sense. The message is the cause alone."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place, such as a file or a key, before the message of any InputError within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def shorten(text: str, width: int = 60) -> str:
    """Return the start of a user's text, on one line and printable, for a message."""
    text = " ".join(text[: 4 * width].split())
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return text if len(text) <= width else text[: width - 3] + "..."


def suggestion(word: str, known: Collection[str]) -> str:
    """Return the end of a message that offers the closest known word, if one is close."""
    from difflib import get_close_matches

    by_lower_case = {name.lower(): name for name in known}
    close = get_close_matches(word[:200].lower(), by_lower_case, n=1)
    return f"; did you mean '{by_lower_case[close[0]]}'?" if close else ""


def note(message: str) -> None:
    """Tell the user of a choice that the program has made for them. It is no warning."""
    logging.getLogger("ffi").warning("%s", message, extra={"kind": "note"})


def warn(message: str) -> None:
    logging.getLogger("ffi").warning("%s", message)
