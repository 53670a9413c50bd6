"""`crossingtree study` and `crossingtree replay`."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer.core import TyperCommand

Directory = Annotated[Path, typer.Option("--directory", "-d", help="The folder that holds results/.")]


class CommandWithSnakemakeOptions(TyperCommand):
    """Sets aside for Snakemake what follows `--`, which would otherwise be taken for the optional CONFIG."""

    def parse_args(self, ctx: typer.Context, args: list[str]) -> list[str]:  # type: ignore[override]
        cut = args.index("--") if "--" in args else len(args)
        ctx.meta["snakemake"] = args[cut + 1 :]
        return super().parse_args(ctx, args[:cut])


def study(
    context: typer.Context,
    config: Annotated[
        Path | None, typer.Argument(help="A study file. Without one, the paper's study.")
    ] = None,
    directory: Directory = Path(),
    cores: Annotated[int | None, typer.Option(min=1, help="By default, all of them.")] = None,
    paths: Annotated[
        str | None, typer.Option(metavar="N", help="Cap every number of paths, for a preview.")
    ] = None,
) -> None:
    """Run a power study with Snakemake. What follows `--` goes to Snakemake, as in `-- --profile slurm`."""
    from crossingtree.runner.launch import run_study

    run_study(config, directory, cores, paths, context.meta["snakemake"])


def replay(
    scenario: Annotated[str, typer.Argument(help="The scenario's name.")],
    index: Annotated[int, typer.Argument(help="The number of the path, from 0.")],
    config: Annotated[Path | None, typer.Option(help="A study file. Without one, the paper's study.")] = None,
    directory: Directory = Path(),
) -> None:
    """Print, as CSV, the lattice points that one path of a study hits."""
    from crossingtree import replay
    from crossingtree.runner.launch import PAPER_STUDY

    replay(config or PAPER_STUDY, scenario, index, directory=directory).to_csv(sys.stdout)
