"""What a text file and a columnar file have in common: named columns, a sample, and blocks of rows."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.cells.kinds import Kind, kind_of, quoted
from crossingtree.reading.cells.numbers import blank_nines, parse_numbers
from crossingtree.reading.cells.vocabulary import words_of

SAMPLE_ROWS = 2000


class RowError(Exception):
    """A fault at an index among some rows. A caller knows which row of the file that is."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


@contextmanager
def renumbered(place: Callable[[int], Any]) -> Iterator[None]:
    """Faults among chosen rows, traced to their `place` among the rows that they were chosen from."""
    try:
        yield
    except RowError as error:
        error.index = int(place(error.index))
        raise


@dataclass(eq=False)
class Column:
    index: int
    name: str
    sample: list[str]
    aliases: tuple[str, ...] = ()  # what each header row says above this column, the most telling first

    def __str__(self) -> str:
        return f"{quoted(self.name)} (column {self.index + 1})" if self.name else f"column {self.index + 1}"

    @cached_property
    def words(self) -> frozenset[str]:
        return words_of(self.name)

    @cached_property
    def filled(self) -> list[str]:
        return [
            cell for cell in self.sample if kind_of(cell) is not Kind.MISSING and cell not in self.aliases
        ]

    @cached_property
    def kind(self) -> Kind:
        kinds = Counter(map(kind_of, self.filled))
        return kinds.most_common(1)[0][0] if kinds else Kind.MISSING

    @cached_property
    def values(self) -> np.ndarray:
        """The sample as numbers, NaN elsewhere. Good for telling columns apart, but never for the result."""
        cells = pa.array([None if kind_of(c) is Kind.MISSING else c for c in self.sample], pa.string())
        best = max((parse_numbers(cells, mark) for mark in ".,"), key=lambda v: np.isfinite(v).sum())
        values = np.where(np.isfinite(best), best, np.nan)
        blank_nines(values)
        return values

    @cached_property
    def numbers(self) -> np.ndarray:
        return self.values[~np.isnan(self.values)]

    @property
    def is_whole(self) -> bool:
        return bool(np.all(self.numbers % 1 == 0))

    @property
    def counts_rows(self) -> bool:
        steps = np.diff(self.numbers)
        is_telling = len(steps) >= 20 or (len(steps) > 0 and self.numbers.min() in (0, 1))
        return self.is_whole and bool(is_telling) and bool(np.all(steps == 1) or np.all(steps == -1))

    @cached_property
    def cells(self) -> pa.Array:
        """The filled cells of the sample."""
        return pa.array(self.filled, pa.string())


@dataclass
class Block:
    cells: dict[int, pa.Array]
    count_empty_rows: Callable[[], int] = lambda: 0
    is_last: bool = False  # of the table, although the file may go on
    notes: tuple[str, ...] = ()


Job = Callable[[], Block]


@dataclass
class Table:
    columns: list[Column]
    first_row: int
    # Given the columns' types and the decimal mark, yields one job per block; jobs may run on any thread.
    # The types are only a short cut: a block that does not fit them comes as text.
    blocks: Callable[[dict[int, pa.DataType], str], Iterator[Job]]
    expected_rows: int
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    hint: str = ""  # added to a complaint about column names
    doubt: str = ""  # why only the user can tell which column is the price

    def find(self, wanted: str | int, flag: str) -> Column:
        """The column that the user gave to `flag`, by name or by number."""
        text = str(wanted).strip()
        if text.isdecimal() and 1 <= int(text) <= len(self.columns):
            return self.columns[int(text) - 1]
        found = self.named(text)
        if len(found) > 1:
            raise InputError(f"{quoted(text)} could be {listed(found)}; give {flag} the column's number")
        if not found:
            raise InputError(
                f"there is no column {quoted(text)}; give {flag} one of {listed(self.columns)}{self.hint}"
            )
        return found[0]

    def named(self, name: str) -> list[Column]:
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


def listed(columns: Sequence[Column], most: int = 8) -> str:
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
