"""A hash of the code behind a job. Snakemake sees only the rules, and would miss an edit to a module."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from crossingtree.stats.catalogue import TESTS

PACKAGE = Path(__file__).parents[1]
# These cannot change a number. The registry of processes is here so that adding one reruns no other.
_PLUMBING = {"errors", "files", "settings", "processes"}
# What a module loads by name, and so no import statement shows.
_LOADED = {"inference.battery": sorted({f"stats.{test.function.split('.')[0]}" for test in TESTS.values()})}
_DATA = {"report.markup": "report/templates/*", "study.published": "study/published/*.csv"}
_IMPORT = re.compile(r"^\s*from crossingtree\.?([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def fingerprint(*modules: str) -> str:
    """Of the contents of these modules, all that they import from this package, and their data files."""
    digest = hashlib.sha256()
    for path in sorted(files_of(*modules)):
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def files_of(*modules: str) -> set[Path]:
    found: dict[str, Path] = {}
    files, waiting = set(), list(modules)
    while waiting:
        module = waiting.pop()
        if module in found or module in _PLUMBING or not (path := _source(module)):
            continue
        found[module], text = path, path.read_text(encoding="utf-8")
        waiting += [*_imports(text), *_LOADED.get(module, ())]
        files |= {path, *(path.with_name(name) for name in re.findall(r'"(\w+\.npz)"', text))}
        if module in _DATA:
            files |= set(PACKAGE.glob(_DATA[module]))
    return files


def _source(module: str) -> Path | None:
    stem = PACKAGE.joinpath(*module.split("."))
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if module and p.is_file()), None)


def _imports(text: str) -> Iterator[str]:
    """Each imported module, and each imported name in case that is one. The package uses no other form."""
    for module, names in _IMPORT.findall(text):
        yield module
        yield from (f"{module}.{name}".lstrip(".") for name in re.findall(r"\w+", names.split("#")[0]))
