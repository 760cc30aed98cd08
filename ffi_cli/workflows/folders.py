"""Writes the folder of `ffi compile`, and leaves every file of the user's as it is.

A folder that is there already must be empty or an earlier evaluator. Its manifest tells which
files were written and what `make` has built from them. These go, and all others stay.
"""

import os
import re
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

from ffi_cli.errors import FfiError, InputError
from ffi_cli.formats.compiled.files import SOURCE, built_paths, folder_files, written_paths
from ffi_cli.formats.compiled.manifest import DATA, MANIFEST, NAME_PATTERN, CompiledFolder, checksum
from ffi_cli.formats.compiled.reading import manifest_keys
from ffi_cli.runtime.files import DRAFTS

_OWN_PATH = re.compile(rf"(?:{SOURCE}/)?\w[\w.]*", re.ASCII)  # none leads out of the folder


def check_folder(folder: Path, name: str, others: Mapping[str, str | Path | None]) -> None:
    """Find out, before any work, whether the folder can be written without harm.

    `others` are the further paths that the run writes to, by their options.
    """
    real = Path(os.path.realpath(folder))
    taken = {SOURCE, *(paths := written_paths(name)), *built_paths(name, paths)}
    beside = set()
    for option, path in others.items():
        if path and (inner := Path(os.path.realpath(path))).is_relative_to(real):
            if inner == real or inner.relative_to(real).parts[0] in taken:
                raise InputError(f"{option} {path} is needed for the folder of -o; choose another")
            beside.add(inner.relative_to(real).parts[0])
    with _writing(folder, InputError):
        if real.exists() and not real.is_dir():
            raise InputError(f"-o {folder}: this is a file, and an evaluator needs a folder")
        TemporaryFile(dir=real if real.exists() else real.parent).close()
        _replaced_paths(folder, name)
        if real.exists() and not (real / MANIFEST).exists():
            held = {path.name for path in real.iterdir() if not path.match(DRAFTS)}
            for each in sorted(held - beside):
                raise InputError(
                    f"-o {folder}: this folder holds {each}, and `ffi compile` did not write it;"
                    " name a new or an empty folder"
                )


def write_folder(evaluator: CompiledFolder, folder: Path) -> None:
    """Write all files to a draft first. They are moved only when nothing can run out any more."""
    files, real = folder_files(evaluator), Path(os.path.realpath(folder))
    with _writing(folder, FfiError):
        old, is_new = _replaced_paths(folder, evaluator.manifest.name), not real.exists()
        draft = (real.parent if is_new else real) / DRAFTS.replace("*", os.urandom(8).hex())
        try:
            _write_files(files, draft)
            if is_new:
                draft.rename(real)
            else:
                _exchange(old, files, draft, real)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _writing(folder: Path, kind: type[FfiError]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise kind(f"{folder}: cannot write it: {error.strerror}") from None


def _replaced_paths(folder: Path, name: str) -> list[str]:
    """List the earlier evaluator's files, its libraries first. Refuse if a user's would be lost."""
    old = _earlier_paths(folder) if os.path.lexists(folder / MANIFEST) else []
    new, inner = written_paths(name), folder / SOURCE
    in_the_way = [x for x in (*new, *built_paths(name, new)) if os.path.lexists(folder / x)]
    in_the_way = [x for x in in_the_way if x not in old] + [x for x in old if (folder / x).is_dir()]
    if inner.is_symlink() or inner.is_file():
        in_the_way.insert(0, SOURCE)
    for path in in_the_way:
        raise InputError(
            f"-o {folder}: {path} is in the way, and `ffi compile` did not write it; move it, or"
            " name another folder"
        )
    return old


def _earlier_paths(folder: Path) -> list[str]:
    try:
        keys = manifest_keys(folder)
        name, files = keys.get("name"), keys.get("files")
        is_listed = isinstance(files, dict) and all(map(_OWN_PATH.fullmatch, files))
        if not (is_listed and isinstance(name, str) and re.fullmatch(NAME_PATTERN, name)):
            raise InputError(f"{folder / MANIFEST}: it does not list an evaluator's files")
    except InputError as error:
        raise InputError(f"{error}. Give -o another folder, or remove this one") from None
    for path, expected in keys["files"].items():
        if (folder / path).is_file() and checksum((folder / path).read_bytes()) != expected:
            raise InputError(
                f"-o {folder}: {path} has been edited, and would be lost; move it, or name another"
                " folder"
            )
    return [*built_paths(name, keys["files"]), *keys["files"], DATA, MANIFEST]


def _write_files(files: Mapping[str, bytes], draft: Path) -> None:
    (draft / SOURCE).mkdir(parents=True)
    for path, content in files.items():
        with (draft / path).open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # network file systems report a full disk only now


def _exchange(old: Collection[str], new: Collection[str], draft: Path, folder: Path) -> None:
    """Move the files in one by one, since the folder may be somebody's working directory."""

    def move() -> None:
        for path in old:
            if path not in new:
                (folder / path).unlink(missing_ok=True)
        for path in new:
            with suppress(FileNotFoundError):  # It has been moved in the first attempt.
                (draft / path).replace(folder / path)

    (folder / SOURCE).mkdir(exist_ok=True)
    try:
        move()
    except KeyboardInterrupt:
        move()
        raise
