"""`crossingtree scan`: the verdict of many series, whole or in rolling windows."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from crossingtree.cli import series_options as shared
from crossingtree.cli.series_options import of_reading, of_testing
from crossingtree.errors import InputError
from crossingtree.report.markup import printable
from crossingtree.report.progress_bar import progress_bar

ROWS_ON_A_TERMINAL = 40


def scan(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(help=shared.FORMATS, metavar="FILE...")],
    by: Annotated[str | None, of_reading("The column that names the series.", metavar="COL")] = None,
    wide: Annotated[bool, of_reading("Each column of numbers is a series.", "--wide")] = False,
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
    window: Annotated[
        str | None, of_testing("A number of values, or a span such as 1Y, 6M or 90D.", metavar="N|SPAN")
    ] = None,
    step: Annotated[
        str | None, of_testing("From one window to the next; by default the window.", metavar="N|SPAN")
    ] = None,
    log: shared.LogOption = True,
    allow_drift: shared.AllowDriftOption = False,
    closure: shared.ClosureOption = "auto",
    skip_closures: shared.SkipClosuresOption = False,
    cores: Annotated[int | None, typer.Option(help="How many to use; by default all.", min=1)] = None,
    as_json: shared.JsonOption = False,
    out: Annotated[
        Path | None, typer.Option(help="Write scan.csv and the figure here.", metavar="DIR")
    ] = None,
) -> None:
    """Test many series, or rolling windows, and adjust for the number of tests."""
    from crossingtree.reading.many_series import read_files
    from crossingtree.reading.reader import ReadingOptions
    from crossingtree.report.series import scan_formats, scan_sentences
    from crossingtree.series.analysis_options import VerdictOptions
    from crossingtree.series.named_series import of_file
    from crossingtree.series.rolling_windows import Windows
    from crossingtree.series.scan_series import scan_series

    # All are checked before a long read, not after it.
    options = VerdictOptions(log=log, allow_drift=allow_drift, skip_closures=skip_closures, closure=closure)
    reading, windows = ReadingOptions(**shared.reading_keywords(context)), Windows.parse(window, step)
    shared.check_directory(out)
    with progress_bar("Reading") as progress:
        read = read_files(files, reading, by, wide, progress)
    with progress_bar("Testing") as progress:
        series = [of_file(name, one, is_compounded=returns is not None) for name, one in read]
        result = scan_series(series, windows, options, cores, progress)
    if out is not None:
        scan_formats.write_scan(result.frame, out)
    sound = {name: one for name, one in read if not isinstance(one, InputError)}
    if as_json:
        print(scan_formats.scan_json(result.frame))
        for warning in scan_sentences.scan_warnings(result):
            print(f"crossingtree: {warning}", file=sys.stderr)
    else:
        most_rows = ROWS_ON_A_TERMINAL if sys.stdout.isatty() else None
        shared.print_text(scan_formats.scan_text(result, scan_sentences.reading_notes(sound), most_rows))
        if out is not None:
            shared.print_text(f"The table and the figure are in {printable(out)}.")
    if not sound:
        raise InputError(f"no series could be read: {read[0][1]}")
