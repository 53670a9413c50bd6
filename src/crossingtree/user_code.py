"""A user's function: named in a study file as FILE.py:NAME, or given from Python."""

import ast
import copy
import hashlib
import inspect
import site
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Self

import numpy as np

from crossingtree import kernel_cache
from crossingtree.atomic_files import write_text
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
        self._own_program: _Program | None = None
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
            with self._program.running() if self._digests else nullcontext():
                return function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise UserCodeError(self.name, f"raised {type(error).__name__}: {error}", index) from error

    def run_anew(self) -> Self:
        """The function as a new job would find it, with its files run again. A callable stays as it is."""
        fresh = copy.copy(self)
        fresh._own_program = _Program(self._digests) if self._digests else None
        return fresh

    @property
    def takes_rng(self) -> bool:
        """Whether a parameter after its first is named `rng`, with no default that gives it another use."""
        try:
            later = list(inspect.signature(self._find()).parameters.values())[1:]
        except (TypeError, ValueError):  # a compiled function may have no signature
            return False
        return any(
            one.name == "rng"
            and one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)
            and (one.default is one.empty or isinstance(one.default, np.random.Generator | None))
            for one in later
        )

    @property
    def _program(self) -> "_Program":
        return self._own_program or _shared_program(self._digests)

    def _find(self) -> Callable[..., Any]:
        if callable(self._given):
            return self._given
        names, function = vars(self._program.module), self.name.rpartition(":")[2]
        if not callable(names.get(function)):
            public = [name for name, value in names.items() if callable(value) and name[0] != "_"]
            raise InputError(f"{self._digests[0][0].name}: {unknown('function', function, public)}")
        return names[function]


def unwatched_modules() -> list[str]:
    """The modules that users' files are known to import, and whose edits no key would show."""
    return sorted(_Program.unwatched)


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
    """A user's file, run as a module, with a cache for its numba kernels that is keyed by all its files.

    numba's own cache watches only the file that defines a kernel, and so keeps the old machine code of a
    helper that was edited. It also records our name for the module, which `import mine` could not find.
    """

    unwatched: ClassVar[set[str]] = set()  # the modules that programs import, and that no digest covers

    def __init__(self, digests: tuple[tuple[Path, str], ...]) -> None:
        for file, digest in digests:
            if _digest(file) != digest:
                raise InputError(f"{file} has changed since this run began. Run the same command again")
        (path, _), *imported = digests
        self._folder = path.parent
        inside = [file.relative_to(self._folder) for file, _ in imported if file.is_relative_to(self._folder)]
        self._names = {file.parts[0].removesuffix(".py") for file in inside}
        self._modules: dict[str, ModuleType] = {}
        key = hashlib.sha256(repr(digests).encode()).hexdigest()[:16]
        self.module = sys.modules[f"{path.stem}_{key}"] = ModuleType(f"{path.stem}_{key}")
        self.module.__file__ = str(path)
        lasting = kernel_cache.users_folder(key)
        self._stale_mark = lasting / "unwatched"  # lists such modules; the lasting cache may then be stale
        self._kernels = kernel_cache.temporary_folder() if self._stale_mark.exists() else lasting
        # This file may import another program's unwatched modules too, and it would not show.
        self._mark(self._stale_mark.read_text().split() if self._stale_mark.exists() else [])
        try:
            with self.running():
                # An import could take stale bytecode for this text: it goes by the file's size and second.
                exec(compile(path.read_bytes(), path, "exec"), vars(self.module))
        except (Exception, SystemExit) as error:
            raise InputError(f"{path.name} cannot be run: {type(error).__name__}: {error}") from error

    @contextmanager
    def running(self) -> Iterator[None]:
        """Within the block, kernels go to its cache, and imports find its modules before any namesakes."""
        others, writing = self._swap(self._modules), sys.dont_write_bytecode
        sys.path.insert(0, str(self._folder))
        sys.dont_write_bytecode, loaded = True, len(sys.modules)
        try:
            with kernel_cache.kept_in(str(self._kernels)):
                yield
        finally:
            sys.dont_write_bytecode = writing
            sys.path.remove(str(self._folder))
            imported = list(sys.modules)[loaded:] if len(sys.modules) > loaded else []
            self._modules = self._swap(others)
            # The key would miss an edit to a helper that is found by other means, such as `sys.path`.
            if names := [n for n in imported if n not in self._modules and _may_be_edited(sys.modules[n])]:
                self._mark(names)

    def _mark(self, names: list[str]) -> None:
        """Add to the unwatched modules, and note them for later runs."""
        self.unwatched.update(name.partition(".")[0] for name in names)
        if self.unwatched:
            write_text(self._stale_mark, " ".join(sorted(self.unwatched)))

    def _swap(self, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
        """Put `modules` in `sys.modules` in place of any with this program's names, and return those."""
        names = [name for name in sys.modules if name.partition(".")[0] in self._names] if self._names else []
        taken = {name: sys.modules.pop(name) for name in names}
        sys.modules.update(modules)
        return taken


def _may_be_edited(module: ModuleType) -> bool:
    """Whether a module is neither ours nor of an installed library."""
    ours, standard = Path(__file__).parent, Path(ast.__file__).parent
    fixed = [str(ours), str(standard), *site.getsitepackages(), site.getusersitepackages()]
    file = inspect.getattr_static(module, "__file__", None)
    return isinstance(file, str) and not any(Path(file).is_relative_to(folder) for folder in fixed)


_shared_program = cache(_Program)
