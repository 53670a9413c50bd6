"""While a large file is read, the analysis loads in another thread."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Thread

from crossingtree.startup import load_numba

LONG_READ = 10_000_000  # bytes


@contextmanager
def long_read(file: Path) -> Iterator[Callable[[float], None] | None]:
    """While a large file is read, load the analysis and show a terminal the progress."""
    if not file.is_file() or file.stat().st_size < LONG_READ:
        yield None
    elif not sys.stderr.isatty():
        with _loading():
            yield None
    else:
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar, _loading():
            task = bar.add_task("Reading", total=1)
            yield lambda done: bar.update(task, completed=done)


@contextmanager
def _loading() -> Iterator[None]:
    thread = Thread(target=_rehearse)
    thread.start()
    yield
    thread.join()  # after an error the message comes first, and Python waits for the thread at exit


def _rehearse() -> None:
    """Analysing a short series imports numba and SciPy, and loads every kernel and null law."""
    with suppress(Exception):  # the real analysis will meet the same fault, and report it
        load_numba()
        import numpy as np
        import pandas as pd

        from crossingtree.series.analysis import analyze

        steps = np.arange(200)
        analyze(pd.Series(100 + np.sin(steps**2).cumsum(), pd.DatetimeIndex(steps)), log=True)
