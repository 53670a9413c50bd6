"""`crossingtree analyze`: test the series in a file."""

import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from crossingtree.cli import series_options as shared
from crossingtree.cli.series_options import of_testing
from crossingtree.report.markup import printable
from crossingtree.report.progress_bar import progress_bar

LONG_BOOTSTRAP = 200_000  # values, which take several seconds


def analyze(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help=shared.FORMATS)],
    price: shared.PriceOption = None,
    time: shared.TimeOption = None,
    bid: shared.BidOption = None,
    ask: shared.AskOption = None,
    where: shared.WhereOption = None,
    missing: shared.MissingOption = None,
    returns: shared.ReturnsOption = None,
    sheet: shared.SheetOption = None,
    sort: shared.SortOption = False,
    date_order: shared.DateOrderOption = None,
    decimal: shared.DecimalOption = None,
    encoding: shared.EncodingOption = None,
    log: shared.LogOption = True,
    allow_drift: shared.AllowDriftOption = False,
    delta: Annotated[
        float | None, of_testing("The size of a level-0 crossing, by default the median non-zero move.")
    ] = None,
    origin: Annotated[str, of_testing("Of the lattice: mean, first, zero or a number.")] = "mean",
    burn_in: Annotated[int, of_testing("The hits that only serve to choose the origin.")] = 30,
    significance: Annotated[float, of_testing("Reject at this p-value or below.")] = 0.05,
    parts: Annotated[int, of_testing("The parts of the stationarity test.")] = 4,
    closure: shared.ClosureOption = "auto",
    skip_closures: shared.SkipClosuresOption = False,
    rivals: Annotated[bool, of_testing("Also run the usual tests of a random walk.", "--rivals")] = False,
    all_tables: Annotated[
        bool, typer.Option("--all-tables", help="On a terminal, print the paper's tests too.")
    ] = False,
    as_json: shared.JsonOption = False,
    out: Annotated[Path | None, typer.Option(help="Write tables and figures here.", metavar="DIR")] = None,
) -> None:
    """Test whether the series in a file is a martingale, and from which scale."""
    from crossingtree.reading import read_series
    from crossingtree.report.series import series_formats
    from crossingtree.series.analysis_options import AnalysisOptions
    from crossingtree.series.examine_series import examine

    options = AnalysisOptions(  # checked before a long read, not after it
        log=log,
        delta=delta,
        origin=_number_or_name(origin),
        burn_in=burn_in,
        significance=significance,
        allow_drift=allow_drift,
        parts=parts,
        rivals=rivals,
        closure=closure,
        skip_closures=skip_closures,
    )
    shared.check_directory(out)
    with progress_bar("Reading") as progress:
        series = read_series(file, **shared.reading_keywords(context), progress=progress)
    if rivals and len(series) >= LONG_BOOTSTRAP and sys.stderr.isatty():
        print(f"crossingtree: the rivals' bootstraps are slow on {len(series):,} values", file=sys.stderr)
    folded = sys.stdout.isatty() and not (all_tables or as_json)
    result = examine(series, options, paper_tests=out is not None or not folded)
    if out is not None:
        from crossingtree.report.series.series_files import write_analysis  # loads Matplotlib

        write_analysis(result, out, file.name)
    if as_json:
        print(series_formats.as_json(result))
        return
    width = shutil.get_terminal_size((110, 24)).columns
    remarks = [] if out is None else [f"The tables and figures are in {printable(out)}."]
    if sys.stdout.isatty():
        remarks += ["Add --all-tables for the paper's tests by level, and the moments of the moves."] * folded
        shared.print_text(series_formats.for_terminal(result, width, remarks, all_tables))
    else:
        shared.print_text("\n\n".join([series_formats.as_text(result, width, with_source=True), *remarks]))


def _number_or_name(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text
