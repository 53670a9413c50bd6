"""A workbook's sheet as a stream of CSV, so that it meets the same rules as any text file.

openpyxl reads .xlsx, because it streams the rows and tells which cells are shown as percentages.
python-calamine, which does neither, reads the other formats.
"""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

from crossingtree.errors import InputError
from crossingtree.reading.file_table import HAS_FIGURES, SAMPLE_ROWS, quoted, quoted_list

_MOST_BYTES = 1 << 30  # unpacked; a full sheet of twenty columns fits
_MOST_HELD_BYTES = 1 << 27  # of the members that are held in memory whole: all but the sheets of .xlsx
_MOST_PACKING = 100  # real workbooks pack by 5 to 20
_MOST_ROWS, _MOST_CELLS = 1 << 20, 1 << 25
_TOO_LARGE = "the workbook is too large when unpacked; save the sheet as CSV"
_Cells = list[tuple[object, bool]]  # a row: each value, and whether it is shown as a percentage


@dataclass(frozen=True)
class _Sheet:
    title: str
    is_visible: bool
    rows: Callable[[int | None], Iterator[_Cells]]  # given the number of columns wanted, or None for all


def is_workbook(file: io.BufferedReader) -> bool:
    """Whether the file is .xls, .xlsx, .xlsb or .ods. Raises if it would be too large when unpacked."""
    if not file.peek(4).startswith(b"PK\x03\x04"):
        return file.peek(4).startswith(b"\xd0\xcf\x11\xe0")
    members = zipfile.ZipFile(file).infolist()
    file.seek(0)
    if not any(m.filename in ("xl/workbook.xml", "xl/workbook.bin", "content.xml") for m in members):
        return False
    size, packed = sum(m.file_size for m in members), sum(m.compress_size for m in members)
    held = sum(m.file_size for m in members if not re.fullmatch(r"xl/worksheets/.*\.xml", m.filename))
    if size > min(_MOST_BYTES, _MOST_PACKING * packed + (1 << 24)) or held > _MOST_HELD_BYTES:
        raise InputError(_TOO_LARGE)
    return True


class SheetStream:
    """The wanted sheet, or else the likeliest. `mark` is the decimal mark of numbers stored as text."""

    def __init__(
        self, file: io.BufferedReader, stack: ExitStack, wanted: str | int | None, mark: str
    ) -> None:
        with _damage_reported():
            sheets = _xlsx_sheets(file, stack)
            self.hides_percent = not sheets
            sheets = sheets or _other_sheets(file, stack)
        self._mark = mark
        self.notes: list[str] = []
        sheet = self._choose(sheets, wanted)
        self.title = sheet.title
        ends = (i for row in islice(self._rows(sheet), SAMPLE_ROWS) for i, cell in enumerate(row, 1) if cell)
        self._unread = self._rows(sheet, max(ends, default=1))

    def read(self, size: int) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        while text.tell() < size and (row := next(self._unread, None)) is not None:
            writer.writerow(row)
        return text.getvalue().encode()

    def _choose(self, sheets: list[_Sheet], wanted: str | int | None) -> _Sheet:
        if wanted is not None:
            by_name = {str(i): sheet for i, sheet in enumerate(sheets, 1)}
            by_name |= {sheet.title.casefold(): sheet for sheet in sheets}
            if str(wanted).casefold() not in by_name:
                names = quoted_list(sheet.title for sheet in sheets)
                raise InputError(f"there is no sheet {quoted(str(wanted))}; give --sheet one of {names}")
            return by_name[str(wanted).casefold()]
        # A cover or a list of contents has few rows of numbers.
        lengths = {sheet: self._length(sheet) for sheet in sheets if sheet.is_visible}
        if not any(lengths.values()):
            raise InputError("the workbook has no visible sheet with rows of numbers")
        chosen = max(lengths, key=lengths.__getitem__)
        if others := [sheet.title for sheet, length in lengths.items() if length and sheet is not chosen]:
            self.notes.append(
                f"the sheet {quoted(chosen.title)} was read; for {quoted_list(others)} use --sheet"
            )
        return chosen

    def _length(self, sheet: _Sheet) -> int:
        """How many of the first 200 rows have figures, counted up to 30."""
        rows = (row for row in islice(self._rows(sheet), 200) if re.search(HAS_FIGURES, ",".join(row)))
        return len(list(islice(rows, 30)))

    def _rows(self, sheet: _Sheet, width: int | None = None) -> Iterator[list[str]]:
        n_cells = n_bytes = 0
        with _damage_reported():
            for n_rows, row in enumerate(sheet.rows(width), 1):
                n_cells += len(row)
                n_bytes += sum(len(value) for value, _ in row if isinstance(value, str))  # stored only once
                if n_rows > _MOST_ROWS or n_cells > _MOST_CELLS or n_bytes > _MOST_BYTES:
                    raise InputError(_TOO_LARGE)
                yield ["" if value is None else self._text(value, is_percent) for value, is_percent in row]

    def _text(self, value: object, is_percent: bool) -> str:
        if isinstance(value, datetime.timedelta):  # a time of day that may reach 24:00
            return "24:00:00" if value.days == 1 and not value.seconds else str(value)
        if type(value) not in (int, float):
            return " ".join(str(value).splitlines())
        # A percentage is shown, and so thought of, as a hundred times what is stored.
        text = f"{Decimal(repr(value)).scaleb(2):f}" if is_percent else repr(value).removesuffix(".0")
        text += "0" * (text[-4:-3] == "." and "e" not in text)  # 1.234 could be thousands, and 1.2340 cannot
        return text.replace(".", self._mark) + "%" * is_percent


def _xlsx_sheets(file: io.BufferedReader, stack: ExitStack) -> list[_Sheet]:
    """The sheets that openpyxl finds, which is none in another format or in Strict Open XML."""
    if not file.peek(2).startswith(b"PK") or "xl/workbook.xml" not in zipfile.ZipFile(file).namelist():
        return []
    import openpyxl  # a fifth of a second, which other files need not wait for

    def rows(sheet: Any, width: int | None) -> Iterator[_Cells]:
        sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
        for row in sheet.iter_rows(max_col=width):
            yield [(cell.value, _is_percent_format(cell.number_format or "")) for cell in row]

    stack.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it drops
    book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    stack.callback(book.close)
    return [_Sheet(s.title, s.sheet_state == "visible", partial(rows, s)) for s in book.worksheets]


def _is_percent_format(number_format: str) -> bool:
    return "%" in number_format and '"' not in number_format and "\\" not in number_format


def _other_sheets(file: io.BufferedReader, stack: ExitStack) -> list[_Sheet]:
    import python_calamine as calamine

    def rows(name: str, width: int | None) -> Iterator[_Cells]:
        sheet = book.get_sheet_by_name(name)
        if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MOST_CELLS:
            raise InputError(_TOO_LARGE)
        for row in sheet.to_python(skip_empty_area=False):
            yield [(value, False) for value in row[:width]]

    file.seek(0)
    book = stack.enter_context(calamine.load_workbook(file))
    return [
        _Sheet(sheet.name, sheet.visible == calamine.SheetVisibleEnum.Visible, partial(rows, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    ]


@contextmanager
def _damage_reported() -> Iterator[None]:
    """Report any failure of the libraries, which have no one exception for a damaged file."""
    try:
        yield
    except (InputError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in python-calamine is no Exception
        raise InputError(f"the workbook is damaged ({quoted(str(error))}); save the sheet as CSV") from error
