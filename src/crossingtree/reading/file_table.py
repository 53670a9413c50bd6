"""The table that every file format is opened as: named columns, a sample of rows, and blocks of rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.column_names import words_of
from crossingtree.reading.number_spellings import PADDING, blank_nines, is_missing, parse_numbers, to_number
from crossingtree.reading.time_spellings import spelling_of

SAMPLE_ROWS = 2000
SUMMARY_ROWS = 50  # fewer are taken for a summary, if the file has a far longer history
SIZE_MOVE = 0.3  # a `usual_move` above this is that of a size, and hardly of a price
# In a line of data, some cell starts like a number. This is a pattern for pyarrow as well as for re.
HAS_FIGURES = r"""(^|[,;|\t])[\s"'($€£+.-]*\d"""
_ZEROS = str.maketrans("123456789", "000000000")


class CellKind(Enum):
    """What a cell of text holds."""

    MISSING = auto()
    NUMBER = auto()
    DATE = auto()  # with or without a time of day
    CLOCK = auto()
    TEXT = auto()


NUMBER_OR_TIME = (CellKind.NUMBER, CellKind.DATE, CellKind.CLOCK)


def kind_of(cell: str) -> CellKind:
    return _kind_of_shape(cell.translate(_ZEROS)) if len(cell) < 80 else CellKind.TEXT


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> CellKind:
    if is_missing(shape):
        return CellKind.MISSING
    spelling = spelling_of(shape.strip(PADDING))
    if spelling and not re.fullmatch(r"0+([.,]0+)?", shape.strip(PADDING)):
        return CellKind.DATE if spelling.has_date else CellKind.CLOCK
    if any(to_number(shape.replace("0", "1"), mark) is not None for mark in ".,"):
        return CellKind.NUMBER
    return CellKind.TEXT


class RowError(Exception):
    """Bad input at `index` among some rows. Callers turn the index into a row of the file."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


@contextmanager
def row_errors_traced(place: Callable[[int], Any]) -> Iterator[None]:
    """Map the index of a RowError raised within through `place`, from a subset of rows to the whole."""
    try:
        yield
    except RowError as error:
        error.index = int(place(error.index))
        raise


@dataclass(eq=False)
class Column:
    """A column of a file, with the text of its first rows."""

    index: int
    name: str
    sample: list[str]
    aliases: tuple[str, ...] = ()  # what each header row says above this column, the most telling first

    def __str__(self) -> str:
        return f"{quoted(self.name)} (column {self.index + 1})" if self.name else f"column {self.index + 1}"

    @cached_property
    def words(self) -> frozenset[str]:
        """The meanings of the words in the name."""
        return words_of(self.name)

    @cached_property
    def kinds(self) -> dict[str, CellKind]:
        """The kind of each distinct cell in the sample, other than missing values."""
        kinds = ((cell, kind_of(cell)) for cell in dict.fromkeys(self.sample))
        return {cell: kind for cell, kind in kinds if kind is not CellKind.MISSING}

    @cached_property
    def filled(self) -> list[str]:
        """The sample without missing values and repeats of the header."""
        present = self.kinds.keys() - self.aliases
        return [cell for cell in self.sample if cell in present]

    @cached_property
    def kind(self) -> CellKind:
        """The commonest kind of the filled cells."""
        kinds = list(map(self.kinds.get, self.filled))
        found = sorted((kind for kind in CellKind if kind in kinds), key=kinds.index)  # the first wins a tie
        return max(found, key=kinds.count, default=CellKind.MISSING)

    @cached_property
    def values(self) -> np.ndarray:
        """The sample as numbers, NaN elsewhere. Good for telling columns apart, but never for the result."""
        numeric = {cell for cell, kind in self.kinds.items() if kind is CellKind.NUMBER}
        cells = pa.array([cell if cell in numeric else None for cell in self.sample], pa.string())
        best = parse_numbers(cells, ".")
        if np.isfinite(best).sum() < len(cells) - cells.null_count:
            best = max(best, parse_numbers(cells, ","), key=lambda v: np.isfinite(v).sum())
        values = np.where(np.isfinite(best), best, np.nan)
        blank_nines(values)
        return values

    @cached_property
    def numbers(self) -> np.ndarray:
        """The sample's numbers, without the gaps."""
        return self.values[~np.isnan(self.values)]

    @property
    def is_whole(self) -> bool:
        return bool(np.all(self.numbers % 1 == 0))

    @property
    def counts_rows(self) -> bool:
        """Whether the numbers rise, or fall, by 1 in each row."""
        steps = np.diff(self.numbers)
        is_telling = len(steps) >= 20 or (len(steps) > 0 and self.numbers.min() in (0, 1))
        return self.is_whole and bool(is_telling) and bool(np.all(steps == 1) or np.all(steps == -1))

    @cached_property
    def direction(self) -> int:
        """1 or -1 if the numbers nearly always rise or fall, as a clock's or a counter's do; else 0."""
        signs = np.sign(np.diff(self.numbers))
        n_changes = np.count_nonzero(signs)
        return int(np.sign(signs.sum())) if n_changes >= 10 and abs(signs.sum()) >= 0.9 * n_changes else 0

    @cached_property
    def usual_move(self) -> float:
        """The median move of the positive numbers, in logs; 0 if they are too few, or many negative."""
        values = self.numbers[self.numbers > 0]
        if len(values) < 20 or np.mean(self.numbers < 0) > 0.1:
            return 0
        return float(np.median(np.abs(np.diff(np.log(values)))))

    @cached_property
    def cells(self) -> pa.Array:
        """The filled cells of the sample."""
        return pa.array(self.filled, pa.string())


@dataclass
class RowBlock:
    """Consecutive rows of a table, as an array of cells for each column that was asked for."""

    cells: dict[int, pa.Array]
    count_empty_rows: Callable[[], int] = lambda: 0
    is_last: bool = False  # of the table, although the file may go on
    notes: tuple[str, ...] = ()
    footer: tuple[str, ...] = ()  # the remarks below the table


BlockParser = Callable[[], RowBlock]


@dataclass
class FileTable:
    """An open file: its columns with their samples, and a means to parse all its rows."""

    columns: list[Column]
    first_row: int  # the number that a spreadsheet would give the first row of data
    # Given the columns' types and the decimal mark, yields a parser for each block, for any thread.
    # The types are only a short cut: a block that does not fit them comes as text.
    blocks: Callable[[dict[int, pa.DataType], str], Iterator[BlockParser]]
    expected_rows: int
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    encoding_hint: str = ""  # added to a complaint about column names
    header_mismatch: str = ""  # why the names do not fit the columns, if they do not
    titles: list[str] = field(default_factory=list)  # what the file says about the table, above or below it
    hides_percent: bool = False  # whether a cell shown as 5% is given as 0.05
    # Where the rows are a choice from a larger table, the place of each in that one.
    places: np.ndarray | None = None

    def row_number(self, index: int) -> int:
        """The number that a spreadsheet would give a row."""
        return self.first_row + (index if self.places is None else int(self.places[index]))

    def find(self, wanted: str | int, flag: str) -> Column:
        """The column that the user gave to `flag`, by name or by number."""
        text = str(wanted).strip()
        if text.isdecimal() and 1 <= int(text) <= len(self.columns):
            return self.columns[int(text) - 1]
        found = self.named(text)
        if len(found) > 1:
            raise InputError(
                f"{quoted(text)} could be {list_columns(found)}; give {flag} the column's number"
            )
        if not found:
            raise InputError(
                f"there is no column {quoted(text)}; "
                f"give {flag} one of {list_columns(self.columns)}{self.encoding_hint}"
            )
        return found[0]

    def named(self, name: str) -> list[Column]:
        """The columns with this name: exactly, else ignoring case and spaces, else in any header row."""

        def loose(text: str) -> str:
            return "".join(text.casefold().strip("<> ").split())

        if not loose(name):
            return []
        return (
            [c for c in self.columns if c.name == name]
            or [c for c in self.columns if loose(c.name) == loose(name)]
            or [c for c in self.columns if loose(name) in map(loose, c.aliases[:1])]
            or [c for c in self.columns if loose(name) in map(loose, c.aliases)]
        )


def list_columns(columns: Sequence[Column], most: int = 8) -> str:
    """The columns for a message, as in "'A' (column 1) or 'B' (column 2)"."""
    names = [str(column) for column in columns[:most]]
    if len(columns) > most:
        names.append(f"{len(columns) - most} more")
    return " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def is_ordered(values: np.ndarray) -> bool:
    """Whether the values never fall, or never rise."""
    return bool(np.all(values[1:] >= values[:-1]) or np.all(values[1:] <= values[:-1]))


def runs_backwards(stamps: np.ndarray) -> bool:
    """Whether nearly every change of time is a fall."""
    return bool(np.sum(stamps[1:] < stamps[:-1]) > 4 * np.sum(stamps[1:] > stamps[:-1]))


def one_line(text: str) -> str:
    """The text with line ends and control characters turned to spaces."""
    return "".join(c if c.isprintable() else " " for c in text)


def quoted(text: str) -> str:
    """Text from the file, made fit for a one-line message."""
    return f"'{one_line(text[:60])}{'…' if len(text) > 60 else ''}'"


def as_list(given: Any) -> list[Any]:
    """An option that may be absent, one value or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def quoted_list(values: Iterable[str], most: int = 8) -> str:
    """The first few distinct values, quoted for a message."""
    distinct = list(dict.fromkeys(values))
    return ", ".join(map(quoted, distinct[:most])) + ", …" * (len(distinct) > most)


def encode_labels(cells: pa.Array) -> tuple[list[str], np.ndarray]:
    """The distinct cells as text, in order of appearance, and the place of each row's among them."""
    encoded = cells.dictionary_encode(null_encoding="encode")
    labels = encoded.dictionary.cast(pa.string()).to_pylist()
    return [(label or "").strip(PADDING) for label in labels], encoded.indices.to_numpy()
