"""The work folder, and the finished stages in it. docs/solver.md describes its layout."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from time import time
from typing import Any, TypeVar

from ffi_cli.errors import ComputationError, InputError
from ffi_cli.runtime.codec import decode, encode
from ffi_cli.runtime.files import DRAFTS, replacing
from ffi_cli.runtime.locks import Waiting, locked
from ffi_cli.runtime.migrations import first_identity_of
from ffi_cli.runtime.records import identity_of, read_record, write_record

T = TypeVar("T")

_ABANDONED_SECONDS = 3600  # a draft this old belongs to a run that was killed


@contextmanager
def saving(path: Path) -> Iterator[None]:
    """Make the folder for a file, and explain a failure to write the file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise ComputationError(
            f"cannot write to the work folder, at {path.parent}: {error.strerror}. "
            "The work saved so far is intact: mend this and run the same command again"
        ) from None


class StageStore:
    """Finished stages, one file each. Any number of runs may use it at once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "stages"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=self._folder).close()
        except OSError as error:
            raise InputError(f"{folder}: cannot use it as work folder: {error.strerror}") from None
        for draft in self._folder.glob(DRAFTS):
            with suppress(OSError):
                if draft.stat().st_mtime < time() - _ABANDONED_SECONDS:
                    draft.unlink()

    def get(
        self,
        kind: str,
        key: str,
        cls: type[T],
        compute: Callable[[], T],
        waiting: Waiting,
    ) -> tuple[T, bool]:
        """Return the result, and whether it was there. `waiting` is entered behind another run."""
        identity = identity_of(kind, key)
        path = self._path(kind, identity)
        with suppress(OSError, ValueError):
            return _load(path, identity, cls), True
        with locked(path.with_suffix(".lock"), waiting):
            try:
                return _load(path, identity, cls), True
            except FileNotFoundError:
                if (old := self._path(kind, first_identity_of(kind, key))).exists():
                    logging.getLogger("ffi").warning(
                        "%s: redoing the stage '%s', since ffi 0.1.0 did not check it", old, kind
                    )
            except (OSError, ValueError):
                logging.getLogger("ffi").warning("%s is damaged or foreign; redoing it", path)
            value = compute()
            pieces = encode(value, cls)
            with saving(path), replacing(path) as file:
                write_record(file, identity, pieces)
            return value, False

    def _path(self, kind: str, identity: str) -> Path:
        return self._folder / f"{re.sub('[^A-Za-z0-9]+', '-', kind)[:40]}-{identity}.ffi"


def _load(path: Path, identity: str, cls: Any) -> Any:
    with path.open("rb") as file:
        body = read_record(file, identity)
    if body is None:
        raise ValueError("no sound record")
    return decode(body, cls)
