"""From text, Parquet or Feather to named columns, with a sample and blocks of rows."""
