"""The work folder, and the finished stages in it. docs/solver.md describes its layout."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from time import time
from typing import Any, TypeVar

from ffi_cli.errors import InputError, warn
from ffi_cli.runtime.codec import decode, encode
from ffi_cli.runtime.files import DRAFTS, Waiting, locked, replacing
from ffi_cli.runtime.migrations import first_identity_of
from ffi_cli.runtime.records import identity_of, read_record, saving, write_record
from ffi_cli.runtime.store import JobStore, SampleStore

T = TypeVar("T")

_ABANDONED_SECONDS = 3600  # a draft this old belongs to a run that was killed


class WorkFolder:
    """Keeps finished stages, one file each, and samples and jobs. Many runs may use it at once."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._stages = folder, folder / "stages"
        self._samples: dict[str, SampleStore] = {}
        self._jobs: dict[str, JobStore] = {}
        try:
            self._stages.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=self._stages).close()
        except OSError as error:
            raise InputError(f"{folder}: cannot use it as work folder: {error.strerror}") from None
        for draft in self._stages.glob(DRAFTS):
            with suppress(OSError):
                if draft.stat().st_mtime < time() - _ABANDONED_SECONDS:
                    draft.unlink()

    def samples(self, key: str) -> SampleStore:
        return self._samples.setdefault(key, SampleStore(self._folder, key))

    def jobs(self, key: str, cls: Any) -> JobStore:
        return self._jobs.setdefault(key, JobStore(self._folder, key, cls))

    def close(self) -> None:
        for store in reversed([*self._samples.values(), *self._jobs.values()]):
            store.report()

    def stage(
        self, kind: str, key: str, cls: type[T], compute: Callable[[], T], waiting: Waiting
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
                    warn(f"{old}: redoing the stage '{kind}', since ffi 0.1.0 did not check it")
            except (OSError, ValueError):
                warn(f"{path} is damaged or foreign; redoing it")
            value = compute()
            pieces = encode(value, cls)
            with saving(path), replacing(path) as file:
                write_record(file, identity, pieces)
            return value, False

    def _path(self, kind: str, identity: str) -> Path:
        return self._stages / f"{re.sub('[^A-Za-z0-9]+', '-', kind)[:40]}-{identity}.ffi"


def _load(path: Path, identity: str, cls: Any) -> Any:
    with path.open("rb") as file:
        body = read_record(file, identity)
    if body is None:
        raise ValueError("no sound record")
    return decode(body, cls)
