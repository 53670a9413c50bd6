"""Choosing rows with --where. `order_logs` and `mixed_series` refuse the files that need it."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa

from crossingtree.errors import InputError
from crossingtree.reading.file_table import (
    Column,
    FileTable,
    as_list,
    encode_labels,
    one_line,
    quoted,
    quoted_list,
)
from crossingtree.reading.number_spellings import PADDING

Where = str | Iterable[str] | Mapping[Any, Any] | None


@dataclass
class RowCondition:
    """One --where: a column, and the values that a row may have in it."""

    column: Column
    values: list[str]
    met: set[str | Decimal] = field(default_factory=set)  # the values that some row has had so far

    def holds(self, cells: pa.Array) -> np.ndarray:
        """Whether each cell has one of the values. Those that occur are added to `met`."""
        labels, codes = encode_labels(cells)
        # A value may itself have commas, at which it was split.
        wanted = set(map(_comparable, [*self.values, ",".join(self.values)]))
        keys = list(map(_comparable, labels))
        self.met.update(wanted.intersection(keys))
        return np.array([key in wanted for key in keys], bool)[codes]

    @property
    def unmet(self) -> list[str]:
        if _comparable(",".join(self.values)) in self.met:
            return []
        return [value for value in self.values if _comparable(value) not in self.met]


def parse_where(where: Where) -> list[tuple[str, list[str]]]:
    """Each column with the values that it may have."""
    if isinstance(where, Mapping):
        return [(str(name), ",".join(map(str, as_list(values))).split(",")) for name, values in where.items()]
    conditions = [str(text).partition("=") for text in as_list(where)]
    for name, sign, values in conditions:
        if not (name and sign) or name.endswith(("!", " <", " >")) or values.startswith("="):
            raise InputError(
                f"--where takes COL=VALUE or COL=VALUE,VALUE, not {quoted(name + sign + values)}"
            )
    return [(name, values.split(",")) for name, _, values in conditions]


def row_conditions(table: FileTable, where: Where) -> list[RowCondition]:
    return [RowCondition(table.find(name, "--where"), values) for name, values in parse_where(where)]


def rows_meeting(conditions: list[RowCondition], cells: dict[int, pa.Array]) -> np.ndarray:
    return np.logical_and.reduce([c.holds(cells[c.column.index]) for c in conditions])


def with_sample_filtered(table: FileTable, conditions: list[RowCondition]) -> FileTable:
    """The table with only the sample's rows that meet the conditions, unless they are too few."""
    if not conditions:
        return table
    kept = rows_meeting(
        conditions, {c.column.index: pa.array(c.column.sample, pa.string()) for c in conditions}
    )
    if kept.sum() <= len(kept) / 100:
        return table
    return replace(table, columns=[replace(c, sample=list(compress(c.sample, kept))) for c in table.columns])


def notes_on_conditions(conditions: list[RowCondition], n_kept: int) -> list[str]:
    """Notes on what the conditions did to the whole file. Raises if they left nothing."""
    notes = [f"{n_kept:,} rows were kept by {' '.join(where_option(c.column, c.values) for c in conditions)}"]
    for condition in conditions:
        if condition.unmet:
            notes.append(f"no row has {quoted_list(condition.unmet)} in {condition.column}")
        if not condition.met:
            raise InputError(
                f"{notes[-1]}; give --where values such as {quoted_list(condition.column.sample)}"
            )
    if not n_kept:
        raise InputError("no row meets every --where; to allow several values, write COL=VALUE,VALUE")
    return notes


def where_option(column: Column, values: Sequence[str]) -> str:
    """What to type at a shell for the rows with these values."""
    name = column.name if re.fullmatch(r"[^\W\d][\w .]*", column.name) else column.index + 1
    return "--where " + shlex.quote(one_line(f"{name}={','.join(values)}"))


def _comparable(text: str) -> str | Decimal:
    """The form in which values are compared: 4 is 4.0 and eur is EUR, but one letter keeps its case."""
    text = text.strip(PADDING)
    if re.fullmatch(r"[-+]?[0-9]+(\.[0-9]*)?", text):
        return Decimal(text)
    return text.casefold() if len(text) > 1 else text
