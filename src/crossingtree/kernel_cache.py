"""The folders in which numba keeps compiled kernels: ours, and apart from them a user's."""

import atexit
import os
import pickle
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

_SETTING, _OUR_CHOICE = "NUMBA_CACHE_DIR", "CROSSINGTREE_KERNELS"
_displaced: list[str | None] = []  # the settings that `kept_in` will put back


def choose() -> None:
    """Tell numba where to keep kernels: beside the source if that can be written, else on the local disk.

    Cluster jobs always take the second: many of them compiling into one network folder can crash.
    """
    # A job inherits the choice made on the machine that submitted it, which need not be safe on this one.
    submitted = "SLURM_JOB_ID" in os.environ
    inherited = submitted and os.environ.get(_SETTING) == os.environ.get(_OUR_CHOICE)
    if (_SETTING in os.environ and not inherited) or not hasattr(os, "getuid"):
        return
    if submitted or not os.access(Path(__file__).parent, os.W_OK):
        os.environ[_SETTING] = os.environ[_OUR_CHOICE] = _private_folder()


def drop_damaged() -> None:
    """Delete cached kernels that a crash or a full disk has cut short, on which numba would always fail."""
    package = Path(__file__).parent
    folders = [folder for folder, _, _ in os.walk(package) if not folder.endswith("__pycache__")]
    for folder in map(Path, folders):
        elsewhere = (
            Path(os.environ[_SETTING]).glob(f"{folder.name}_*/*.nb[ic]") if _SETTING in os.environ else ()
        )
        _drop_cut_short((*folder.glob("__pycache__/*.nb[ic]"), *elsewhere))


def users_folder(key: str) -> Path:
    """The lasting folder for the kernels of one version of a user's files. It is never beside them."""
    with suppress(OSError, AttributeError):  # the second, where there are no user ids
        folder = Path(os.environ.get(_SETTING) or _private_folder(), "users-code", key).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            _drop_cut_short(folder.glob("*/*.nb[ic]"))
            return folder
    return temporary_folder()


def temporary_folder() -> Path:
    """An empty folder, which is removed when this process ends."""
    folder = tempfile.mkdtemp(prefix="crossingtree-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@contextmanager
def kept_in(folder: str | None) -> Iterator[None]:
    """Kernels that are defined within the block are kept in `folder`, or for None beside their source."""
    _displaced.append(os.environ.get(_SETTING))
    _tell_numba(folder)
    try:
        yield
    finally:
        _tell_numba(_displaced.pop())


def kept_as_usual() -> AbstractContextManager[None]:
    """Suspend `kept_in`, so that our kernels stay in their own cache when a user's code imports them."""
    return kept_in(_displaced[0]) if _displaced else nullcontext()


def _tell_numba(folder: str | None) -> None:
    if folder is None:
        os.environ.pop(_SETTING, None)
    else:
        os.environ[_SETTING] = folder
    # numba reads the variable when it is imported and when it compiles, but not when a kernel is defined.
    if numba := sys.modules.get("numba"):
        numba.config.CACHE_DIR = folder or ""


def _drop_cut_short(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError), file.open("rb") as stream:
            stream.seek(max(file.stat().st_size - 1, 0))
            if stream.read() != pickle.STOP:
                file.unlink()


def _private_folder() -> str:
    """A temporary folder that only this user can write to, since the cache holds code."""
    folder = Path(tempfile.gettempdir(), f"crossingtree-kernels-{os.getuid()}")
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    status = folder.lstat()
    private = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o022
    return str(folder) if private else tempfile.mkdtemp(prefix="crossingtree-")
