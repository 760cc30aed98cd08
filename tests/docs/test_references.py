"""The files and headings that the manual names exist, and it teaches no private name."""

import re
from pathlib import Path

import pytest
import yaml

import ffi_cli

ROOT = Path(__file__).parents[2]
MANUAL = sorted(ROOT.glob("docs/*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *MANUAL, ROOT / "tests" / "data" / "README.md"]
PACKAGES = sorted(path.parent.name for path in ROOT.glob("ffi_cli/*/__init__.py"))
FOLDERS = [".ci", "benchmarks", "docs", "families", "ffi_cli", "templates", "tests", *PACKAGES]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """The names that GitHub gives to a page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "code", prose(page)))
    return [target for target in targets if not target.startswith("https://")]


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_links_lead_to_files_and_headings(page):
    assert [link for link in links(page) if not leads_somewhere(page, link)] == []


@each_page
def test_named_files_exist(page):
    """A path starts at the top of the repository, or at one of the packages."""
    folders = "|".join(map(re.escape, FOLDERS))
    paths = re.findall(rf"`(?:python )?((?:{folders})/[\w./*-]*)`", prose(page))
    missing = [p for p in paths if not [*ROOT.glob(p), *ROOT.glob(f"ffi_cli/{p}")]]
    assert missing == []


@each_page
def test_only_public_python_names_are_taught(page):
    names = re.findall(r"\bffi_cli(?:\.| import )(\w+)", page.read_text(encoding="utf-8"))
    assert set(names) <= set(ffi_cli.__all__)


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in MANUAL} <= set(links(ROOT / "README.md"))


def test_the_architecture_lists_every_package():
    listed = re.findall(r"(?m)^\| `(\w+)` \|", prose(ROOT / "docs" / "architecture.md"))
    assert set(PACKAGES) <= set(listed)


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == ffi_cli.__version__
