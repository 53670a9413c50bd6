"""The quick check of whether a cell is a number."""

from hypothesis import example, given
from hypothesis import strategies as st

from crossingtree.reading.number_spellings import is_number, to_number


@given(st.text("0159.,- e$(%)", max_size=9), st.sampled_from(".,"))
@example("0,123", ".")
@example("9,123", ".")
def test_a_shape_tells_what_reading_the_cell_would(cell, mark):
    assert is_number(cell, mark) == (to_number(cell, mark) is not None)
