"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import sys

import typer

from crossingtree.cli.analyze import analyze
from crossingtree.cli.simulate import simulate
from crossingtree.cli.study import PassesOn, replay, study
from crossingtree.errors import InputError

app = typer.Typer(
    help="Test for continuous local martingales with the crossing tree, and measure the tests' power.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command(cls=PassesOn)(study)
app.command()(analyze)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(simulate)
app.command()(replay)


def main() -> None:
    try:
        app()
    except (InputError, OSError) as error:
        print(f"crossingtree: {error}", file=sys.stderr)
        sys.exit(2)
