"""A progress bar for the reading of a large file."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

LONG_READ = 10_000_000  # bytes


@contextmanager
def long_read(file: Path) -> Iterator[Callable[[float], None] | None]:
    """What to tell the share that has been read; None unless the file is large and a terminal shows it."""
    if not (sys.stderr.isatty() and file.is_file() and file.stat().st_size >= LONG_READ):
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Reading", total=1)
        yield lambda done: bar.update(task, completed=done)
