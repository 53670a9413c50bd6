"""A sheet of an .xlsx workbook as CSV, so that it meets the same rules as any text file."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from decimal import Decimal
from itertools import islice
from typing import Any

from crossingtree.errors import InputError
from crossingtree.reading.cells.kinds import FIGURES, quoted, shown
from crossingtree.reading.tables.table import SAMPLE_ROWS

_MOST_BYTES = 1 << 30  # unpacked; a full sheet of twenty columns fits
_MOST_HELD_BYTES = 1 << 27  # of all but the sheets, which openpyxl holds in memory
_MOST_PACKING = 100  # real workbooks pack by 5 to 20
_MOST_ROWS, _MOST_CELLS = 1 << 20, 1 << 25
_TOO_LARGE = "the workbook is too large when unpacked; save the sheet as CSV"


def is_workbook(file: io.BufferedReader) -> bool:
    if not file.peek(4).startswith(b"PK\x03\x04"):
        return False
    members = zipfile.ZipFile(file).infolist()
    file.seek(0)
    if "xl/workbook.xml" not in (member.filename for member in members):
        return False
    size, packed = sum(m.file_size for m in members), sum(m.compress_size for m in members)
    held = sum(m.file_size for m in members if not m.filename.startswith("xl/worksheets/"))
    if size > min(_MOST_BYTES, _MOST_PACKING * packed + (1 << 24)) or held > _MOST_HELD_BYTES:
        raise InputError(_TOO_LARGE)
    return True


class Sheet:
    """A stream of the sheet's rows. `mark` is the decimal mark of any numbers that are stored as text."""

    def __init__(
        self, file: io.BufferedReader, stack: ExitStack, wanted: str | int | None, mark: str
    ) -> None:
        import openpyxl  # a fifth of a second, which other files need not wait for

        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it drops
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        except Exception as error:  # openpyxl has no exception of its own for damage
            raise _damaged(error) from error
        stack.callback(book.close)
        self._mark = mark
        self.notes: list[str] = []
        sheet = self._choose(book.worksheets, wanted)
        ends = (i for row in islice(self._rows(sheet), SAMPLE_ROWS) for i, cell in enumerate(row, 1) if cell)
        self._unread = self._rows(sheet, max(ends, default=1))

    def read(self, size: int) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        while text.tell() < size and (row := next(self._unread, None)) is not None:
            writer.writerow(row)
        return text.getvalue().encode()

    def _choose(self, sheets: list[Any], wanted: str | int | None) -> Any:
        names = [sheet.title for sheet in sheets]
        if wanted is not None:
            by_name = {str(i): sheet for i, sheet in enumerate(sheets, 1)}
            by_name |= {sheet.title.casefold(): sheet for sheet in sheets}
            if str(wanted).casefold() not in by_name:
                raise InputError(
                    f"there is no sheet {quoted(str(wanted))}; give --sheet one of {shown(names)}"
                )
            return by_name[str(wanted).casefold()]
        # A cover or a list of contents has few rows of numbers.
        lengths = {sheet: self._length(sheet) for sheet in sheets if sheet.sheet_state == "visible"}
        if not any(lengths.values()):
            raise InputError("the workbook has no visible sheet with rows of numbers")
        chosen = max(lengths, key=lengths.__getitem__)
        if others := [sheet.title for sheet, length in lengths.items() if length and sheet is not chosen]:
            self.notes.append(f"the sheet {quoted(chosen.title)} was read; for {shown(others)} use --sheet")
        return chosen

    def _length(self, sheet: Any) -> int:
        rows = (row for row in islice(self._rows(sheet), 200) if re.search(FIGURES, ",".join(row)))
        return len(list(islice(rows, 30)))

    def _rows(self, sheet: Any, width: int | None = None) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
        n_cells = n_bytes = 0
        try:
            for n_rows, row in enumerate(sheet.iter_rows(max_col=width), 1):
                n_cells += len(row)
                n_bytes += sum(len(cell.value) for cell in row if isinstance(cell.value, str))  # stored once
                if n_rows > _MOST_ROWS or n_cells > _MOST_CELLS or n_bytes > _MOST_BYTES:
                    raise InputError(_TOO_LARGE)
                yield ["" if cell.value is None else self._text(cell) for cell in row]
        except InputError:
            raise
        except Exception as error:
            raise _damaged(error) from error

    def _text(self, cell: Any) -> str:
        value = cell.value
        if isinstance(value, datetime.timedelta):  # a time of day that may reach 24:00
            return "24:00:00" if value.days == 1 and not value.seconds else str(value)
        if type(value) not in (int, float):
            return " ".join(str(value).splitlines())
        # A percentage is shown, and so thought of, as a hundred times what is stored.
        is_percent = "%" in cell.number_format and not any(c in cell.number_format for c in '"\\')
        text = f"{Decimal(repr(value)).scaleb(2):f}" if is_percent else repr(value)
        text += "0" * (text[-4:-3] == "." and "e" not in text)  # 1.234 could be thousands, and 1.2340 cannot
        return text.replace(".", self._mark) + "%" * is_percent


def _damaged(error: Exception) -> InputError:
    return InputError(f"the workbook is damaged ({quoted(str(error))}); save the sheet as CSV")
