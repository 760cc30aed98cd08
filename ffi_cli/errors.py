"""The package's exceptions. Each class fixes the exit status of the command line."""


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


def shorten(text: str, width: int = 60) -> str:
    """Return the start of a user's text, on one line and printable, for a message."""
    text = " ".join(text[: 4 * width].split())
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    return text if len(text) <= width else text[: width - 3] + "..."
