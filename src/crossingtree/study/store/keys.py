"""The keys in the names of stored files: hashes of settings, of this package's code and of its libraries."""

import ast
import hashlib
import json
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from crossingtree import __version__

PACKAGE = Path(__file__).parents[2]
_LIBRARIES = ("snakemake", "numpy", "scipy", "numba", "pandas", "pyarrow", "matplotlib")
_NUMERICAL = ("python", "numpy", "scipy", "numba")
# Nothing that computes a study's counts imports these, as a test checks. Any new folder counts.
NOT_COMPUTING = (
    *("__init__.py", "compile_notice.py"),
    *("cli", "api", "report", "reading", "series"),
    *("runner", "study/cluster", "study/in_process.py", "study/plan", "study/published", "study/results"),
)


def key(*parts: Any) -> str:
    """Twelve hexadecimal digits of a hash of these settings. What is not JSON counts by its repr."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()[:12]


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version(), "crossingtree": __version__} | {
        name: version(name) for name in _LIBRARIES
    }


def simulation_hash() -> str:
    """A hash of all the code and libraries that could change a random path, or its tests."""
    return _hash_of_code(NOT_COMPUTING)


def testing_hash() -> str:
    """A hash of all the code and libraries that could change the tests of a stored walk."""
    return _hash_of_code((*NOT_COMPUTING, "processes"))


def package_hash() -> str:
    """A hash of all the code, and of the numerical libraries."""
    return _hash_of_code(())


@cache
def _hash_of_code(left_out: tuple[str, ...]) -> str:
    prefixes = tuple(f"{place}/" for place in left_out)
    files = {name: digest for name, digest in _file_hashes().items() if not f"{name}/".startswith(prefixes)}
    return key(files, [versions()[name] for name in _NUMERICAL])


@cache
def _file_hashes() -> dict[str, str]:
    return {
        path.relative_to(PACKAGE).as_posix(): hashlib.sha256(_without_comments(path)).hexdigest()
        for path in PACKAGE.rglob("[!.]*")
        if path.suffix in (".py", ".npz", ".csv", ".j2", ".css")
    }


def _without_comments(path: Path) -> bytes:
    """A file's contents, without the comments, docstrings and layout of a module."""
    if path.suffix != ".py":
        return path.read_bytes()
    module = ast.parse(path.read_bytes())
    scopes: list[ast.Module | ast.ClassDef | ast.FunctionDef] = [module]
    for scope in scopes:
        scope.body = scope.body[ast.get_docstring(scope, clean=False) is not None :]
        scopes += [node for node in scope.body if isinstance(node, ast.ClassDef | ast.FunctionDef)]
    return ast.dump(module).encode()
