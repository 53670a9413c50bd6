"""`crossingtree simulate`: write one path of a process."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from crossingtree.errors import InputError

MOST_POINTS = 20_000_000


def simulate(
    context: typer.Context,
    process: Annotated[
        str,
        typer.Argument(
            help="bm, drift, ou, feller, fbm, heston, jumps, noisy, exp_martingale, diffusion or python."
        ),
    ],
    points: Annotated[int, typer.Option(min=2, max=MOST_POINTS, help="The number of values.")] = 100_000,
    spacing: Annotated[float, typer.Option(help="The time between values.")] = 0.004,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    price: Annotated[
        float | None, typer.Option(help="Write PRICE·exp(X), whose logs are the process, and not X.")
    ] = None,
    out: Annotated[Path | None, typer.Option("--out", "-o", help="By default, standard output.")] = None,
) -> None:
    """Write one path of a process as CSV. Its parameters follow its name: `simulate ou alpha=8`."""
    from crossingtree.processes import make_process
    from crossingtree.processes.path_csv import draw_path, write_path

    model = make_process(process, _parameters(context.args))
    write_path(draw_path(model, points, spacing, seed, price), out)


def _parameters(words: list[str]) -> dict[str, Any]:
    """Read `alpha=8`, `--alpha=8` or `--alpha 8`. One of the `constants` is written `constants.a=4`."""
    parameters: dict[str, Any] = {}
    constants: dict[str, Any] = {}
    remaining = iter(words)
    for word in remaining:
        name, equals, value = word.removeprefix("--").partition("=")
        if not equals and not (word.startswith("--") and (value := next(remaining, ""))):
            raise InputError(f"a parameter is written like alpha=8, not {word!r}")
        group, key = (
            (constants if name.startswith("constants.") else parameters),
            name.removeprefix("constants."),
        )
        if key in group:
            raise InputError(f"{name} is given twice")
        group[key] = value
    if constants:
        parameters.setdefault("constants", {key: _typed(text) for key, text in constants.items()})
    return parameters


def _typed(text: str) -> Any:
    """A number, true, false or null, as in JSON; or else the text."""
    for parse in (json.loads, float):
        with suppress(ValueError):
            return parse(text)
    return text
