import numpy as np
import pytest

from crossingtree.processes.numerics.coefficients import compile_formula


def test_formulas_are_arithmetic():
    x = np.array([0.5, 2.0])
    assert compile_formula("-x^2 + max(x, 1) / k", {"k": 4})(x) == pytest.approx([0, -3.5])
    for text in ("__import__('os')", "x.real", "[x]", "2 x", "sqrt(x, x)", "'a'", "(lambda: 1)()"):
        with pytest.raises(ValueError, match=r"unknown|not|takes"):
            compile_formula(text, {})
