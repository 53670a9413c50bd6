"""Reading a price series from a vendor's file or a spreadsheet's export.

The first rows settle how the file is laid out (`layout`) and which columns to use (`choose_time`,
`choose_price`). The rows that are wanted (`where`) are then converted block by block (`numbers`, `times`),
strictly, so that a later row that breaks the pattern is reported and not guessed at. Last, codes are taken
out (`codes`) and the rows are put in order (`order`).
"""

from crossingtree.reading.read import read_series

__all__ = ["read_series"]
