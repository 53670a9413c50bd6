"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

import crossingtree
from crossingtree.cli.analyze_command import analyze
from crossingtree.cli.scan_command import scan
from crossingtree.cli.simulate_command import simulate
from crossingtree.cli.study_commands import CommandWithSnakemakeOptions, replay, study
from crossingtree.compile_notice import tell_of_compiling
from crossingtree.errors import InputError

app = typer.Typer(
    help="Test for martingales with the crossing tree, and measure the tests' power.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command(cls=CommandWithSnakemakeOptions)(study)
app.command()(analyze)
app.command()(scan)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(simulate)
app.command()(replay)


def _telling_of_compiling(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that it says when numba is compiling.

    The app's own callback would not do, since it also runs before a command's `--help`.
    """

    @wraps(command)
    def run(*arguments: Any, **options: Any) -> None:
        tell_of_compiling()
        command(*arguments, **options)

    return run


for _command in app.registered_commands:
    _command.callback = _command.callback and _telling_of_compiling(_command.callback)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"crossingtree {crossingtree.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run a command. A fault in its input ends it with one line and status 2."""
    # No command multiplies large matrices, and OpenBLAS's idle threads would spin beside it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Otherwise Python searches all of the libraries' objects as it exits: a sixth of a short command's time.
    atexit.register(gc.freeze)
    try:
        app()
    except (InputError, OSError) as error:
        print(f"crossingtree: {error}", file=sys.stderr)
        sys.exit(2)
