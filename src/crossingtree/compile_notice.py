"""Tell a person who is waiting that numba is compiling kernels. It is silent if they are all in its cache."""

import sys
from contextlib import suppress
from functools import cache
from typing import TextIO

NOTICE = "crossingtree: compiling, which can take half a minute. The code is kept, so later runs are quick."


@cache
def tell_of_compiling() -> None:
    """From now on, announce the first compilation of a kernel of ours, at a terminal or in a notebook."""
    stream = sys.stderr  # as it is now: a study's worker later sends its output to a log
    if not (_is_terminal(stream) or "ipykernel" in sys.modules):
        return
    from numba.core import event  # `--help` imports this file, and should not wait for numba

    class FirstCompilation(event.Listener):
        told = False

        def on_start(self, started: event.Event) -> None:
            module = str(started.data["dispatcher"].py_func.__module__)
            if not self.told and module.startswith("crossingtree."):
                self.told = True
                clear = "\r\x1b[K" * _is_terminal(stream)  # a progress bar may hold the line
                with suppress(OSError, ValueError):
                    print(clear + NOTICE, file=stream, flush=True)

        def on_end(self, ended: event.Event) -> None:
            pass

    event.register("numba:compile", FirstCompilation())


def _is_terminal(stream: TextIO) -> bool:
    with suppress(AttributeError, ValueError):  # there may be no stream, or a closed one
        return stream.isatty()
    return False
