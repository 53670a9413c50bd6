"""The coefficients of a diffusion dX = b dt + σ dW: their formulas, and what they imply at a boundary."""

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from crossingtree.errors import InputError
from crossingtree.settings import unknown

Function = Callable[[np.ndarray], np.ndarray]

NEAREST = 1e-11  # to a boundary, relative to its size. Nearer, rounding would blur the distance.
SLACK = 1e-4  # an exponent this near a critical value is taken to have it
FUNCTIONS: dict[str, np.ufunc] = {
    name: getattr(np, name)
    for name in ("abs", "arctan", "cos", "cosh", "exp", "log", "sign", "sin", "sinh", "sqrt", "tan", "tanh")
} | {"min": np.minimum, "max": np.maximum}
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}


class Boundary(NamedTuple):
    """How a diffusion behaves near one of its boundaries.

    At a small distance y, such as `gap`, the scale density goes as y^−push and σ² as y^power.
    """

    place: float
    inward: int
    gap: float
    push: float
    power: float
    reached: bool  # in a finite time
    stops: bool  # whether a path can end there, or fade away towards it

    @property
    def speed_power(self) -> float:
        """The speed measure within y goes as y to this power, and is infinite unless that is positive."""
        return self.push + 1 - self.power


@dataclass(frozen=True)
class Coefficients:
    """A diffusion between `lower` and `upper`. A stationary one is reflected where it reaches them."""

    drift: Function
    volatility: Function
    lower: float = -np.inf
    upper: float = np.inf
    stationary: bool = True

    @np.errstate(all="ignore")
    def boundary(self, place: float, inside: float) -> Boundary:
        """Feller's classification, from the limits at `place`. The point `inside` only sets the scale."""
        inward = 1 if place == self.lower else -1
        gap = max(1e-9 * abs(inside - place), NEAREST * abs(place))
        x = place + inward * gap * np.array([1.0, 2.0])
        y, drift, size = np.abs(x - place), inward * self.drift(x), np.abs(self.volatility(x))
        near = 2 * y * drift / size**2
        push = 2 * near[0] - near[1] if np.isfinite(near).all() else near[0]  # extrapolated to y = 0
        power = 2 * np.log(size[1] / size[0]) / np.log(y[1] / y[0])
        attracts = not push > 1 - SLACK
        time = y**2 / (size**2 * (1 - near))  # about how long the rest of the way takes
        sent_back = self.stationary or drift[0] / size[0] > (1 + 10 * SLACK) * drift[1] / size[1] > 0
        reflects = sent_back and push + 1 - power > SLACK
        reached = attracts and bool(time[0] < (1 - SLACK) * time[1])
        return Boundary(place, inward, gap, float(push), float(power), reached, attracts and not reflects)

    def mesh(self, octaves: int, density: int) -> np.ndarray:
        """Points that crowd geometrically towards 0 and the boundaries, `density` of them to a doubling."""
        sizes = 2.0 ** (np.arange(-octaves * density, octaves * density + 1) / density)
        x = np.concatenate([-sizes, [0], sizes, self.lower + sizes, self.upper - sizes])
        low, high = (NEAREST * abs(end) if np.isfinite(end) else 0 for end in (self.lower, self.upper))
        return np.unique(x[(self.lower + low < x) & (x < self.upper - high)])


def unusable(where: str) -> InputError:
    """The error for coefficients that are not finite, or a volatility of 0, at the place described."""
    return InputError(
        f"{where} the drift and the volatility must be finite, and the volatility not 0. If the process "
        "cannot go there, give `lower` or `upper`"
    )


def run_around(usable: np.ndarray, index: int) -> slice:
    """The unbroken run of true entries that holds that index."""
    breaks = np.concatenate([[-1], np.flatnonzero(~usable), [len(usable)]])
    after = int(np.searchsorted(breaks, index))
    return slice(breaks[after - 1] + 1, breaks[after])


def compile_formula(text: str, constants: Mapping[str, float]) -> Function:
    """The function of x that a study file's formula describes. It is arithmetic only, and cannot run code.

    Raises `ValueError` for anything but numbers, x, the constants, + − * / ** ^ and `FUNCTIONS`.
    """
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
