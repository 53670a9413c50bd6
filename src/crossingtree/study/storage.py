"""Stored results: Parquet and JSON that carry a format version, and whose damage is noticed."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from crossingtree.errors import DamagedFile, InputError
from crossingtree.files import atomic, write_text

FORMAT = 1


def write_tables(path: Path, tables: Iterable[pa.Table], **about: Any) -> None:
    """One row group for each table, so that neither writing nor reading holds them all."""
    parts = iter(tables)
    first = next(parts)
    schema = first.schema.with_metadata({"crossingtree": json.dumps({"format": FORMAT, **about})})
    with (
        atomic(path) as partial,
        pq.ParquetWriter(partial, schema, compression="zstd", write_page_checksum=True) as writer,
    ):
        writer.write_table(first)
        for table in parts:
            writer.write_table(table)


def read_tables(path: Path, **expected: Any) -> Iterator[pa.Table]:
    """The row groups of a file, which must have been written with the `expected` facts about it."""
    with _reading(path), pq.ParquetFile(path, page_checksum_verification=True) as stored:
        about = _checked(path, json.loads(stored.schema_arrow.metadata[b"crossingtree"]))
        for key, value in expected.items():
            if about.get(key) != value:
                raise DamagedFile(path, f"its {key} is {about.get(key)}, not {value}")
        for group in range(stored.num_row_groups):
            yield stored.read_row_group(group, use_threads=False)


def read_table(path: Path, **expected: Any) -> pa.Table:
    return pa.concat_tables(read_tables(path, **expected))


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    write_text(path, json.dumps({"format": FORMAT, **record}, indent=2, ensure_ascii=False) + "\n")


def read_record(path: Path) -> dict[str, Any]:
    with _reading(path):
        return _checked(path, json.loads(path.read_text(encoding="utf-8")))


def _checked(path: Path, about: dict[str, Any]) -> dict[str, Any]:
    if (version := about.pop("format")) > FORMAT:
        raise InputError(f"{path} has format {version}, and this release reads up to {FORMAT}. Upgrade it")
    return about


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, NotImplementedError) as error:
        if isinstance(error, MemoryError) or getattr(error, "errno", None):
            raise  # the system's fault and not the file's
        raise DamagedFile(path, repr(error)[:200]) from error
