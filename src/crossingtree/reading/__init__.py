"""Reading a price series from a vendor's file or a spreadsheet's export.

`reader.read_series` takes a file through four stages. The first rows (the *sample*) settle the layout and the
columns. The rest are converted strictly, so that a row that breaks the pattern is reported, not guessed at.

    file       file_formats, workbooks, text_lines
    table      text_layout, header_names, second_tables, text_table; the result is a file_table.FileTable
    choice     row_choice, time_choice with time_detection, price_choice;
               order_logs and mixed_series refuse what is no series
    values     row_conversion, which uses time_columns and price_values; then time_order and value_cautions

`many_series.read_many` takes each series of a long or wide file through the last two.

Where to add:

    a file format                                     file_formats.open_table
    a compression, an encoding or a separator         text_lines
    a layout: titles and footers                      text_layout
    a layout: rows of names; a second table           header_names; second_tables
    a vendor's or a language's name for a column      column_names
    the same, for a part of a date or for returns     time_parts._PARTS, price_choice._RETURNS
    a way to write a date, or a number                time_spellings, number_spellings
    a rule for which column is the time or the price  time_detection, price_choice

No vendor has code of its own: a layout is recognised by these general rules. For a new one, first add it to
`LAYOUTS` in `tests/reading/test_vendor_layouts.py`. It may be read already; if not, see where it fails.
"""

from crossingtree.reading.reader import read_series

__all__ = ["read_series"]
