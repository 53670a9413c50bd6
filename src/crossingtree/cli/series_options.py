"""The options that `analyze` and `scan` share: how to read a file, what to test, and where to write."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from crossingtree.errors import InputError
from crossingtree.report.markup import printable

FORMATS = "CSV or JSON lines; a workbook, Parquet, Feather or Stata."
_READING = (
    *("price", "time", "bid", "ask", "where", "missing", "returns"),
    *("sheet", "sort", "date_order", "decimal", "encoding"),
)


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"
    ymd = "ymd"


class Returns(StrEnum):
    simple = "simple"
    percent = "percent"
    log = "log"


def of_reading(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(
        *names, help=text, metavar=metavar, rich_help_panel="Reading (COL is a name or a number)"
    )


def of_testing(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Testing")


PriceOption = Annotated[str | None, of_reading("The column of prices.", metavar="COL")]
TimeOption = Annotated[
    str | None, of_reading("The column of times, the columns that make them up, or none.", metavar="COL,...")
]
BidOption = Annotated[str | None, of_reading("With --ask: test the mid price.", metavar="COL")]
AskOption = Annotated[str | None, of_reading("With --bid: test the mid price.", metavar="COL")]
WhereOption = Annotated[
    list[str] | None,
    of_reading("Keep the rows with one of these values. Repeatable.", metavar="COL=VALUE,..."),
]
MissingOption = Annotated[
    list[str] | None,
    of_reading("A code, a bad tick or a range LOW..HIGH to leave out. Repeatable.", metavar="CODE"),
]
ReturnsOption = Annotated[Returns | None, of_reading("The column holds returns, to be compounded.")]
SheetOption = Annotated[str | None, of_reading("The workbook's sheet, by name or number.", metavar="NAME")]
SortOption = Annotated[bool, of_reading("Sort rows that are out of order.", "--sort")]
DateOrderOption = Annotated[DateOrder | None, of_reading("The order of day, month and year.")]
DecimalOption = Annotated[str | None, of_reading("The decimal mark: a point or a comma.", metavar="MARK")]
EncodingOption = Annotated[str | None, of_reading("Such as cp1251.", metavar="NAME")]

LogOption = Annotated[bool, of_testing("Test the logs of the prices.")]
AllowDriftOption = Annotated[
    bool, of_testing("Allow the moves a constant mean, and test what is left.", "--allow-drift")
]
SkipClosuresOption = Annotated[
    bool, of_testing("Leave out the moves across market closures, such as nights.", "--skip-closures")
]
ClosureOption = Annotated[
    str, of_testing("A longer gap is a market closure: auto, none, or such as 30min.", metavar="GAP")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def reading_keywords(context: typer.Context) -> dict[str, Any]:
    """The keywords of `read_series`, from a command that has a parameter for each."""
    return {name: context.params[name] for name in _READING}


def check_directory(out: Path | None) -> None:
    """Refuse an --out that cannot be written to, before any long work."""
    if out is not None and out.exists() and not out.is_dir():
        raise InputError(f"--out needs a directory, and {printable(out)} is a file")


def print_text(text: str) -> None:
    """Print, spelling out the signs that the stream lacks, as a redirected command's does on Windows."""
    encoding = sys.stdout.encoding or "utf-8"
    for sign, spelled in {"δ": "delta", "χ²": "chi2", "≥": ">=", "–": "-", "µ": "u"}.items():
        if sign.encode(encoding, "ignore").decode(encoding) != sign:
            text = text.replace(sign, spelled)
    print(text.encode(encoding, "backslashreplace").decode(encoding))
