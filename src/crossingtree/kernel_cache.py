"""The folder in which numba keeps the compiled kernels."""

import os
import pickle
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

_SETTING, _OUR_CHOICE = "NUMBA_CACHE_DIR", "CROSSINGTREE_KERNELS"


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
        for file in (*folder.glob("__pycache__/*.nb[ic]"), *elsewhere):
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
