"""Reading a price series from a vendor's file or a spreadsheet's export.

The stages are `files`, `tables`, `choice` and `values`, and all of them read text through `cells`. The first
rows settle the layout and the columns. The rest are converted strictly, so that a later row that breaks the
pattern is reported and not guessed at.
"""

from crossingtree.reading.read import read_series

__all__ = ["read_series"]
