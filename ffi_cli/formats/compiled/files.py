"""The content of each file in a compiled folder.

A user's names come into source code only as C's string literals, or into comments without the
characters that could end those.
"""

import re
import zlib
from collections.abc import Iterable
from pathlib import PurePosixPath
from textwrap import wrap

from ffi_cli.formats.compiled.manifest import (
    DATA,
    DOUBLE_DIGITS,
    MANIFEST,
    STATUSES,
    CompiledFolder,
    manifest_json,
)
from ffi_cli.formats.compiled.summary import overview
from ffi_cli.formats.templates import render
from ffi_cli.resources import ENGINE_SOURCES

SOURCE = "source"  # the inner folder with all C++
_BINDINGS = "module.cpp"  # the engine's only file that is for Python
_COMMENT_WIDTH = 90


def written_paths(name: str) -> list[str]:
    """List the files of an evaluator with this name, by their paths within the folder."""
    return [MANIFEST, DATA, *_templates(name), *_engine_paths()]


def built_paths(name: str, written: Iterable[str]) -> list[str]:
    """List what `make` may add to these files."""
    return [*_objects(written), *_products(name)]


def folder_files(folder: CompiledFolder) -> dict[str, bytes]:
    """Return the content of each file. The manifest comes last."""
    manifest, paths = folder.manifest, written_paths(folder.manifest.name)
    values = {
        "name": manifest.name,
        "version": _comment(manifest.version),
        "digits": manifest.digits,
        "most_digits": DOUBLE_DIGITS,
        "statuses": STATUSES,
        "overview": [
            x for line in overview(manifest) for x in wrap(_comment(line), _COMMENT_WIDTH)
        ],
        "inputs": [c_literal(name) for name in manifest.inputs],
        "outputs": [c_literal(label) for label in manifest.outputs],
        "longest_label": max(len(_encoded(label)) for label in manifest.outputs),
        "example": [repr(value) for value in manifest.example],
        "crc": zlib.crc32(folder.data),
        "headers": [path for path in paths if path.endswith(".hpp")],
        "objects": _objects(paths),
        "products": _products(manifest.name),
    }
    files = {
        path: render(f"compiled/{template}.j2", **values).encode()
        for path, template in _templates(manifest.name).items()
    }
    for path in _engine_paths():
        start = b'#include "settings.hpp"\n\n' if path.endswith(".cpp") else b""
        files[path] = start + (ENGINE_SOURCES / PurePosixPath(path).name).read_bytes()
    return files | {DATA: folder.data, MANIFEST: manifest_json(folder, files).encode()}


def c_literal(text: str) -> str:
    r"""Spell any text as a string of C, in UTF-8.

    >>> print(c_literal('M["??/ε"][0]'))
    "M[\042\077\077/\316\265\042][0]"
    """
    plain = set(range(32, 127)) - set(b'"\\?')
    return '"' + "".join(chr(x) if x in plain else f"\\{x:03o}" for x in _encoded(text)) + '"'


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def _comment(text: str) -> str:
    """Keep only what has no meaning within a comment of C or Fortran, on any line of it."""
    return re.sub(r"[^-\w ,.:=+^*/()\[\]]|(?<=\*)/|(?<=/)\*", "_", text, flags=re.ASCII)


def _templates(name: str) -> dict[str, str]:
    return {
        **{each: each for each in ("Makefile", "README.md", "example.c", "example.f90")},
        f"{name}.h": "header.h",
        f"{name}_module.f90": "module.f90",
        **{f"{SOURCE}/{each}": each for each in ("library.cpp", "settings.hpp")},
    }


def _engine_paths() -> list[str]:
    names = sorted(path.name for path in ENGINE_SOURCES.glob("*.[ch]pp"))
    return [f"{SOURCE}/{name}" for name in names if name != _BINDINGS]


def _objects(paths: Iterable[str]) -> list[str]:
    return [path.removesuffix(".cpp") + ".o" for path in paths if path.endswith(".cpp")]


def _products(name: str) -> list[str]:
    programs = ["example", "example_fortran"]
    return [f"lib{name}.so", f"lib{name}.a", f"{name.lower()}_module.mod", *programs]
