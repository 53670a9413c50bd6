"""Files of results as data frames."""

from pathlib import Path

import pandas as pd

from crossingtree.study.store.sealed import read_table


def read_frame(path: Path) -> pd.DataFrame:
    """A name such as `007` or `NA` stays text."""
    if path.suffix == ".parquet":
        return read_table(path).to_pandas()
    text = dict.fromkeys(("scenario", "origin", "test", "method"), str)
    return pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""])
