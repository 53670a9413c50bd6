"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

import crossingtree
from crossingtree.cli.analyze import analyze
from crossingtree.cli.simulate import simulate
from crossingtree.cli.study import PassesOn, replay, study
from crossingtree.errors import InputError

app = typer.Typer(
    help="Test for martingales with the crossing tree, and measure the tests' power.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command(cls=PassesOn)(study)
app.command()(analyze)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(simulate)
app.command()(replay)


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
    # A command is short. OpenBLAS's idle threads would spin beside it, and the collector would search the
    # libraries' objects again and again as they load, and once more at the end.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app()
    except (InputError, OSError) as error:
        print(f"crossingtree: {error}", file=sys.stderr)
        sys.exit(2)
