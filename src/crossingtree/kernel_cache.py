"""Where numba keeps the compiled kernels."""

import os
import stat
import tempfile
from pathlib import Path


def choose() -> None:
    """Beside the source if that can be written, else in a private folder on this machine's own disk.

    Cluster jobs always take the second: many of them compiling into one network folder can crash.
    """
    beside_source = os.access(Path(__file__).parent, os.W_OK) and "SLURM_JOB_ID" not in os.environ
    if beside_source or "NUMBA_CACHE_DIR" in os.environ or not hasattr(os, "getuid"):
        return
    folder = Path(tempfile.gettempdir(), f"crossingtree-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # The cache holds code, so a folder that someone else could have filled is not trusted.
    private = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o022
    os.environ["NUMBA_CACHE_DIR"] = str(folder) if private else tempfile.mkdtemp(prefix="crossingtree-")
