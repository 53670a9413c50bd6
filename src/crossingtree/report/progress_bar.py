"""A progress bar that shows only on a terminal, and only once the work has turned out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

PATIENCE = 1.0  # seconds


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield the callback that takes the fraction done. The bar is on stderr, and is wiped at the end."""
    began = time.monotonic()
    bars: list[Any] = []
    is_seen = sys.stderr is not None and sys.stderr.isatty()

    def advance(done: float) -> None:
        if is_seen and not bars and done < 1 and time.monotonic() - began >= PATIENCE:
            from rich.console import Console  # short work should not wait for it
            from rich.progress import Progress

            bars.append(stack.enter_context(Progress(console=Console(stderr=True), transient=True)))
            bars[0].add_task(label, total=1)
        for bar in bars:
            bar.update(bar.task_ids[0], completed=done)

    with ExitStack() as stack:
        yield advance
