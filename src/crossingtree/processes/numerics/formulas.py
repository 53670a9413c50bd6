"""Functions of x written in a study file. They are arithmetic only: a study file cannot run code."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from crossingtree.processes.numerics.coefficients import Function
from crossingtree.settings import unknown

FUNCTIONS: dict[str, Any] = {
    name: getattr(np, name)
    for name in ("abs", "arctan", "cos", "cosh", "exp", "log", "sign", "sin", "sinh", "sqrt", "tan", "tanh")
} | {"min": np.minimum, "max": np.maximum}
_OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}


def compile_formula(text: str, constants: Mapping[str, float]) -> Function:
    """Raises `ValueError` for anything but numbers, x, the constants, + − * / ** ^ and `FUNCTIONS`."""
    try:
        tree = ast.parse(text.replace("^", "**").replace("−", "-").strip(), mode="eval")
        return _compile(tree.body, {"pi": np.pi, **constants})
    except (SyntaxError, RecursionError, MemoryError, OverflowError):
        raise ValueError(f"{text!r} is not a formula. Write it like -2 * x or sqrt(1 + x^2)") from None


def _compile(node: ast.expr, constants: Mapping[str, float]) -> Callable[[np.ndarray], Any]:
    match node:
        case ast.Name("x"):
            return lambda x: x
        case ast.Name(name):
            if name not in constants:
                raise ValueError(unknown("name", name, ["x", *constants]))
            return lambda x: constants[name]
        case ast.Constant(int() | float() as number):
            value = float(number)
            return lambda x: value
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            function, operands = _OPERATORS[type(operator)], [left, right]
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            function, operands = _OPERATORS[type(sign)], [operand]
        case ast.Call(ast.Name(name), operands, []):
            if name not in FUNCTIONS:
                raise ValueError(unknown("function", name, FUNCTIONS))
            function = FUNCTIONS[name]
            if len(operands) != function.nin:
                raise ValueError(f"{name} takes {function.nin} argument(s), not {len(operands)}")
        case _:
            raise ValueError(f"{ast.unparse(node)!r} is not arithmetic on x")
    parts = [_compile(operand, constants) for operand in operands]
    return lambda x: function(*(part(x) for part in parts))
