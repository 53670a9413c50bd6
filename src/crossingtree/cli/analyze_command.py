"""`crossingtree analyze`: test the series in a file."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from crossingtree.errors import InputError
from crossingtree.report.markup import printable

LONG_READ = 10_000_000  # bytes; a file so large gets a progress bar


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"
    ymd = "ymd"


class Returns(StrEnum):
    simple = "simple"
    percent = "percent"
    log = "log"


def _reading(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel="Reading (COL is a name or a number)"
    )


def _testing(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Testing")


def analyze(
    file: Annotated[Path, typer.Argument(help="CSV or JSON lines; a workbook, Parquet, Feather or Stata.")],
    price: Annotated[str | None, _reading("The column of prices.", metavar="COL")] = None,
    time: Annotated[
        str | None,
        _reading("The column of times, the columns that make them up, or none.", metavar="COL,..."),
    ] = None,
    bid: Annotated[str | None, _reading("With --ask: test the mid price.", metavar="COL")] = None,
    ask: Annotated[str | None, _reading("With --bid: test the mid price.", metavar="COL")] = None,
    where: Annotated[
        list[str] | None,
        _reading("Keep the rows with one of these values. Repeatable.", metavar="COL=VALUE,..."),
    ] = None,
    missing: Annotated[
        list[str] | None, _reading("A code or a bad tick to leave out. Repeatable.", metavar="CODE")
    ] = None,
    returns: Annotated[Returns | None, _reading("The column holds returns, to be compounded.")] = None,
    sheet: Annotated[str | None, _reading("The workbook's sheet, by name or number.", metavar="NAME")] = None,
    sort: Annotated[bool, _reading("Sort rows that are out of order.", "--sort")] = False,
    date_order: Annotated[DateOrder | None, _reading("The order of day, month and year.")] = None,
    decimal: Annotated[str | None, _reading("The decimal mark: a point or a comma.", metavar="MARK")] = None,
    encoding: Annotated[str | None, _reading("Such as cp1251.", metavar="NAME")] = None,
    log: Annotated[bool, _testing("Test the logs of the prices.")] = True,
    allow_drift: Annotated[
        bool, _testing("Allow the moves a constant mean, and test what is left.", "--allow-drift")
    ] = False,
    delta: Annotated[
        float | None, _testing("The size of a level-0 crossing, by default the median non-zero move.")
    ] = None,
    origin: Annotated[str, _testing("Of the lattice: mean, first, zero or a number.")] = "mean",
    burn_in: Annotated[int, _testing("The hits that only serve to choose the origin.")] = 30,
    significance: Annotated[float, _testing("Reject at this p-value or below.")] = 0.05,
    parts: Annotated[int, _testing("The parts of the stationarity test.")] = 4,
    closure: Annotated[
        str, _testing("Leave longer gaps out of durations: auto, none, or such as 30min.", metavar="GAP")
    ] = "auto",
    as_json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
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
        closure=closure,
    )
    if out is not None and out.exists() and not out.is_dir():
        raise InputError(f"--out needs a directory, and {printable(out)} is a file")
    with _progress_bar(file) as progress:
        series = read_series(
            file,
            price=price,
            time=time,
            bid=bid,
            ask=ask,
            where=where,
            missing=missing,
            returns=returns.value if returns else None,
            sheet=sheet,
            sort=sort,
            date_order=date_order.value if date_order else None,
            decimal=decimal,
            encoding=encoding,
            progress=progress,
        )
    result = examine(series, options)
    if out is not None:
        from crossingtree.report.series.series_files import write_analysis  # loads Matplotlib

        write_analysis(result, out, file.name)
    if as_json:
        print(series_formats.as_json(result))
        return
    width = shutil.get_terminal_size((110, 24)).columns
    _print(series_formats.as_text(result, width, with_source=True))
    if out is not None:
        _print(f"\nThe tables and figures are in {printable(out)}.")


@contextmanager
def _progress_bar(file: Path) -> Iterator[Callable[[float], None] | None]:
    """Yield the callback that moves the bar, or None unless the file is large and a terminal shows it."""
    if not (sys.stderr.isatty() and file.is_file() and file.stat().st_size >= LONG_READ):
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Reading", total=1)
        yield lambda done: bar.update(task, completed=done)


def _number_or_name(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text


def _print(text: str) -> None:
    """Print, spelling out the signs that the stream lacks, as a redirected command's does on Windows."""
    encoding = sys.stdout.encoding or "utf-8"
    for sign, spelled in {"δ": "delta", "χ²": "chi2", "≥": ">=", "–": "-", "µ": "u"}.items():
        if sign.encode(encoding, "ignore").decode(encoding) != sign:
            text = text.replace(sign, spelled)
    print(text.encode(encoding, "backslashreplace").decode(encoding))
