"""Keeping only the rows that meet the user's conditions."""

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
from crossingtree.reading.cells.kinds import PADDING, coded, printable, quoted, several, shown
from crossingtree.reading.tables.table import Column, Table

Where = str | Iterable[str] | Mapping[Any, Any] | None


@dataclass
class Condition:
    column: Column
    values: list[str]
    met: set[str | Decimal] = field(default_factory=set)  # the values that some row has had so far

    def holds(self, cells: pa.Array) -> np.ndarray:
        labels, codes = coded(cells)
        wanted = set(map(_key, [*self.values, ",".join(self.values)]))  # a value may itself have commas
        keys = list(map(_key, labels))
        self.met.update(wanted.intersection(keys))
        return np.array([key in wanted for key in keys], bool)[codes]

    @property
    def unmet(self) -> list[str]:
        if _key(",".join(self.values)) in self.met:
            return []
        return [value for value in self.values if _key(value) not in self.met]


def parse_where(where: Where) -> list[tuple[str, list[str]]]:
    """Each column with the values that it may have."""
    if isinstance(where, Mapping):
        return [(str(name), ",".join(map(str, several(values))).split(",")) for name, values in where.items()]
    conditions = [str(text).partition("=") for text in several(where)]
    for name, sign, values in conditions:
        if not (name and sign) or name.endswith(("!", " <", " >")) or values.startswith("="):
            raise InputError(
                f"--where takes COL=VALUE or COL=VALUE,VALUE, not {quoted(name + sign + values)}"
            )
    return [(name, values.split(",")) for name, _, values in conditions]


def meeting(conditions: list[Condition], cells: dict[int, pa.Array]) -> np.ndarray:
    return np.logical_and.reduce([c.holds(cells[c.column.index]) for c in conditions])


def narrowed(table: Table, conditions: list[Condition]) -> Table:
    """With only the sample's rows that are kept, unless they are too few to choose columns by."""
    if not conditions:
        return table
    kept = meeting(conditions, {c.column.index: pa.array(c.column.sample, pa.string()) for c in conditions})
    if kept.sum() <= len(kept) / 100:
        return table
    return replace(table, columns=[replace(c, sample=list(compress(c.sample, kept))) for c in table.columns])


def account_for(conditions: list[Condition], n_kept: int) -> list[str]:
    """Notes on what the conditions did to the whole file. Raises if they left nothing."""
    notes = [f"{n_kept:,} rows were kept by {' '.join(flag(c.column, c.values) for c in conditions)}"]
    for condition in conditions:
        if condition.unmet:
            notes.append(f"no row has {shown(condition.unmet)} in {condition.column}")
        if not condition.met:
            raise InputError(f"{notes[-1]}; give --where values such as {shown(condition.column.sample)}")
    if not n_kept:
        raise InputError("no row meets every --where; to allow several values, write COL=VALUE,VALUE")
    return notes


def flag(column: Column, values: Sequence[str]) -> str:
    """What to type at a shell for the rows with these values."""
    name = column.name if re.fullmatch(r"[^\W\d][\w .]*", column.name) else column.index + 1
    return "--where " + shlex.quote(printable(f"{name}={','.join(values)}"))


def _key(text: str) -> str | Decimal:
    """4 is 4.0 and eur is EUR, but a code of one letter keeps its case."""
    text = text.strip(PADDING)
    if re.fullmatch(r"[-+]?[0-9]+(\.[0-9]*)?", text):
        return Decimal(text)
    return text.casefold() if len(text) > 1 else text
