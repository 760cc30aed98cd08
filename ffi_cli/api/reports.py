"""The commands that check or list something. Their results hold texts, as their JSON does."""

import json
from typing import Any

from ffi_cli.api.results import ByName, Keywords, Result, face
from ffi_cli.workflows.diff import diff as diff_workflow
from ffi_cli.workflows.doctor import doctor as doctor_workflow
from ffi_cli.workflows.finite import finite as finite_workflow
from ffi_cli.workflows.ideal import ideal as ideal_workflow
from ffi_cli.workflows.masters import masters as masters_workflow
from ffi_cli.workflows.regions import regions as regions_workflow
from ffi_cli.workflows.running import Answer
from ffi_cli.workflows.subtract import subtract as subtract_workflow
from ffi_cli.workflows.verify import verify as verify_workflow


class Report(ByName[Any]):
    """A mapping with the keys of a command's JSON, which are attributes too. It prints as text.

    It counts as false where the command's status is not 0, so `if verify(table)` works.
    """

    def __init__(self, answer: Answer) -> None:
        super().__init__(answer, json.loads("".join(answer.pieces("json"))))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._entries:
            raise AttributeError(f"this report has no key {name!r}")
        return self._entries[name]

    def __bool__(self) -> bool:
        return self._answer.failure is None

    def __repr__(self) -> str:
        return self.export().rstrip("\n")


class MasterList(Result, list[str]):
    """What `masters` returns: a list of their names, hardest first."""

    def __init__(self, answer: Answer) -> None:
        Result.__init__(self, answer)
        self.extend(master.name for master in answer.parts[1].masters)


@face(masters_workflow)
def masters(answer: Answer, _: Keywords) -> MasterList:
    """List the master integrals, as `ffi masters` does.

    >>> masters("box")
    ['box(1,1,1,1)', 'box(0,1,0,1)', 'box(1,0,1,0)']
    """
    return MasterList(answer)


@face(verify_workflow)
def verify(answer: Answer, _: Keywords) -> Report:
    """Check a table, or the file of one, against numbers, as `ffi verify` does.

    A relation that fails raises no error. The report has `verified`, and else the `failure`.
    """
    return Report(answer)


@face(diff_workflow)
def diff(answer: Answer, _: Keywords) -> Report:
    """Compare two tables or their files by value, as `ffi diff` does. The report has `equal`."""
    return Report(answer)


@face(regions_workflow)
def regions(answer: Answer, _: Keywords) -> Report:
    """List the `ir` and `uv` regions of a family, as `ffi regions` does."""
    return Report(answer)


@face(finite_workflow)
def finite(answer: Answer, _: Keywords) -> Report:
    """List the locally finite `integrals` that generate all relations, as `ffi finite` does."""
    return Report(answer)


@face(subtract_workflow)
def subtract(answer: Answer, _: Keywords) -> Report:
    """Give the R̄ `counterterms` of an integrand, as `ffi subtract` does."""
    return Report(answer)


@face(ideal_workflow)
def ideal(answer: Answer, _: Keywords) -> Report:
    """Give the `generators` of the IR-finite numerators, or `counts`, as `ffi ideal` does."""
    return Report(answer)


@face(doctor_workflow)
def doctor(answer: Answer, _: Keywords) -> Report:
    """Say which outside `programs` were found and whether they work, as `ffi doctor` does."""
    return Report(answer)
