"""A user's function: named in a study file as FILE.py:NAME, or given from Python."""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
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
        """The same error, with `first` added to the number of its path."""
        function, cause, index, _ = self.args
        return type(self)(function, cause, first + index, kind)


class UserFunction:
    """A callable, or the FILE.py:NAME of one, with the file relative to `folder`.

    One from a file can be sent to another process, and its repr changes when its source does.
    """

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
        self.name, self._digests = given, tuple((file, _digest(file)) for file in _sources(path))
        self._find()

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return " ".join([self.name, *(digest for _, digest in self._digests)])

    def call(self, index: int, /, *arguments: Any, **keywords: Any) -> Any:
        """Call the function. If it fails, raise a `UserCodeError` that names the path `index`."""
        function = self._find()
        try:
            with _program(self._digests).neighbours() if self._digests else nullcontext():
                return function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise UserCodeError(self.name, f"raised {type(error).__name__}: {error}", index) from error

    def _find(self) -> Callable[..., Any]:
        if callable(self._given):
            return self._given
        names, function = vars(_program(self._digests).module), self.name.rpartition(":")[2]
        if not callable(names.get(function)):
            public = [name for name, value in names.items() if callable(value) and name[0] != "_"]
            raise InputError(f"{self._digests[0][0].name}: {unknown('function', function, public)}")
        return names[function]


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def _sources(path: Path) -> list[Path]:
    """The file, and then the modules under its folder that it imports, or that they do."""
    found = [path]
    for file in found:
        for dots, dotted in _imports(file.read_bytes()):
            place = file.parents[dots - 1] if 0 < dots <= len(file.parents) else path.parent
            for part in dotted.split("."):
                place /= part
                modules = (place / "__init__.py", place.with_name(f"{place.name}.py"))
                found += [module for module in modules if module.is_file() and module not in found]
    return found


@cache
def _imports(source: bytes) -> list[tuple[int, str]]:
    """Each name that may be a module, with the number of dots before it."""
    names = []
    with suppress(SyntaxError, ValueError):  # running the file will say what is wrong with it
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names += [(0, alias.name) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                names += [
                    (node.level, f"{node.module or ''}.{alias.name}".lstrip(".")) for alias in node.names
                ]
    return names


class _Program:
    """A user's file, run as a module."""

    def __init__(self, digests: tuple[tuple[Path, str], ...]) -> None:
        for file, digest in digests:
            if _digest(file) != digest:
                raise InputError(f"{file} has changed since this run began. Run the same command again")
        (path, digest), *imported = digests
        self._folder = path.parent
        inside = [file.relative_to(self._folder) for file, _ in imported if file.is_relative_to(self._folder)]
        self._names = {file.parts[0].removesuffix(".py") for file in inside}
        self._modules: dict[str, ModuleType] = {}
        self.module = sys.modules[f"{path.stem}_{digest}"] = ModuleType(f"{path.stem}_{digest}")
        self.module.__file__ = str(path)
        try:
            with self.neighbours():
                # An import could take stale bytecode for this text: it goes by the file's size and second.
                exec(compile(path.read_bytes(), path, "exec"), vars(self.module))
        except (Exception, SystemExit) as error:
            raise InputError(f"{path.name} cannot be run: {type(error).__name__}: {error}") from error

    @contextmanager
    def neighbours(self) -> Iterator[None]:
        """Within the block, imports find the modules beside this file, and not others of the same names."""
        others, writing = self._swap(self._modules), sys.dont_write_bytecode
        sys.path.insert(0, str(self._folder))
        sys.dont_write_bytecode = True
        try:
            yield
        finally:
            sys.dont_write_bytecode = writing
            sys.path.remove(str(self._folder))
            self._modules = self._swap(others)

    def _swap(self, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
        names = [name for name in sys.modules if name.partition(".")[0] in self._names] if self._names else []
        taken = {name: sys.modules.pop(name) for name in names}
        sys.modules.update(modules)
        return taken


_program = cache(_Program)
