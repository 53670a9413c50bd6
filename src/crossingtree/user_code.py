"""A user's own function: named in a study file as FILE.py:NAME, or given from Python."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from modulefinder import ModuleFinder
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from crossingtree.errors import InputError
from crossingtree.settings import unknown


class UserCodeError(InputError):
    """A user's function failed. `index` counts paths from the first that the caller asked for."""

    def __init__(self, function: str, cause: str, index: int = 0, kind: str = "path") -> None:
        super().__init__(function, cause, index, kind)

    def __str__(self) -> str:
        function, cause, index, kind = self.args
        return f"{function}, on {kind} {index}, {cause}"

    def counted_from(self, first: int, kind: str = "path") -> Self:
        function, cause, index, _ = self.args
        return type(self)(function, cause, first + index, kind)


class UserFunction:
    """One from a file can be sent to another process, and its repr changes when its source does."""

    def __init__(self, given: Any, folder: Path = Path()) -> None:
        self._given = given
        self._digests: tuple[tuple[Path, str], ...] = ()
        if callable(given):
            self.name = getattr(given, "__name__", type(given).__name__)
            return
        file, _, function = given.rpartition(":") if isinstance(given, str) else ("", "", "")
        if not (file.endswith(".py") and function.isidentifier()):
            raise InputError(f"must name a file and a function, like mine.py:ar, not {given!r}")
        path = (folder / Path(file).expanduser()).resolve()
        if not path.is_file():
            raise InputError(f"there is no file {str(path)!r}. Paths start at the study file's folder")
        self.name, self._digests = given, _sources(path, _digest(path))
        self._find()

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return " ".join([self.name, *(digest for _, digest in self._digests)])

    def call(self, index: int, /, *arguments: Any, **keywords: Any) -> Any:
        function = self._find()
        try:
            return function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise UserCodeError(self.name, f"raised {type(error).__name__}: {error}", index) from error

    def _find(self) -> Callable[..., Any]:
        if callable(self._given):
            return self._given
        names, function = vars(_load(self._digests)), self.name.rpartition(":")[2]
        if not callable(names.get(function)):
            public = [name for name, value in names.items() if callable(value) and name[0] != "_"]
            raise InputError(f"{self._digests[0][0].name}: {unknown('function', function, public)}")
        return names[function]


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


@cache
def _sources(path: Path, digest: str) -> tuple[tuple[Path, str], ...]:
    """The file, and then the modules beside it that it imports, each with the hash of its contents."""
    finder = ModuleFinder([str(path.parent)])
    with suppress(Exception):  # running the file will say what is wrong with it
        finder.run_script(str(path))
    files = {Path(file) for module in finder.modules.values() if (file := vars(module)["__file__"])}
    return ((path, digest), *((file, _digest(file)) for file in sorted(files - {path})))


@cache
def _load(digests: tuple[tuple[Path, str], ...]) -> ModuleType:
    for file, digest in digests:
        if _digest(file) != digest:
            raise InputError(f"{file} has changed since this run began. Run the same command again")
    path, digest = digests[0]
    module = sys.modules[f"{path.stem}_{digest}"] = ModuleType(f"{path.stem}_{digest}")
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        # An import could take stale bytecode for this text: it goes by the file's size and second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path.name} cannot be run: {type(error).__name__}: {error}") from error
    return module
