"""Keeping a short process quick. Loading its libraries can cost more than its work does."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.abc import MetaPathFinder


@contextmanager
def lean() -> Iterator[None]:
    """Spare the process two things that it has no use for. Enter it before NumPy is imported."""
    if "numpy" not in sys.modules:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, on cores that have work
    # The collector would search the libraries' objects again and again as they load, and at exit.
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if collecting:
            gc.enable()


@contextmanager
def without(module: str) -> Iterator[None]:
    """Unless a module is loaded already, let a library that only looks for it find none."""

    class Hider(MetaPathFinder):
        def find_spec(self, name: str, *_: object, **__: object) -> None:
            if name == module:
                raise ModuleNotFoundError(
                    f"{module} is hidden to save time: import it at the top of the module"
                )

    sys.meta_path.insert(0, hider := Hider())
    try:
        yield
    finally:
        sys.meta_path.remove(hider)


def load_numba() -> None:
    """numba would import all of scipy.linalg to learn whether there is a BLAS, which no kernel here uses."""
    with without("scipy.linalg"):
        import_module("numba.np.arraymath")
