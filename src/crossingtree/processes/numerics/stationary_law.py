"""The stationary law of a diffusion, whose density is e^φ/σ² with φ = ∫2b/σ².

A mesh over every scale is halved wherever there may be mass, and wherever φ is in doubt on the way to any.
So a well is found at any distance and behind any barrier.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from crossingtree.errors import InputError
from crossingtree.processes.numerics.coefficients import SLACK, Coefficients, run_around, unusable
from crossingtree.processes.numerics.quadrature import BARRIER, NODES, UP_TO, WEIGHTS

_OCTAVES, _DENSITY = 70, 64
_MOST_PANELS, _MOST_ROUNDS = 150_000, 120
_ROUGHNESS = np.linalg.inv(legendre.legvander(NODES, 15))[-2:].T  # gives the last two Legendre coefficients


class StationaryLaw(NamedTuple):
    """A distribution function, by straight lines between its values at the `edges`."""

    edges: np.ndarray
    below: np.ndarray

    def cdf(self, x: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(x), self.edges, self.below)

    def quantile(self, share: ArrayLike) -> np.ndarray:
        """The quantiles at these shares, kept off the boundaries, where the coefficients may be singular."""
        return np.clip(np.interp(np.asarray(share), self.below, self.edges), self.edges[1], self.edges[-2])

    def midst(self, low: float = 0, high: float = 1) -> float:
        """A likely point between two quantiles. Their median could lie on the ridge between equal wells."""
        return float(self.quantile(low + 0.4817 * (high - low)))


class _Panels(NamedTuple):
    """The intervals of the mesh, and the density's integral on each, taking φ = 0 at its left end."""

    left: np.ndarray
    right: np.ndarray
    rise: np.ndarray  # of φ
    doubt: np.ndarray  # the error of that
    mass: np.ndarray  # a logarithm
    ceiling: np.ndarray  # the most that it could be, if a peak lies between the nodes
    variation: np.ndarray  # of the log density


@np.errstate(all="ignore")
def stationary_law(model: Coefficients) -> StationaryLaw:
    """The diffusion's stationary distribution function. Raises an `InputError` if it has none."""
    mesh = model.mesh(_OCTAVES, _DENSITY)
    table = np.array(_measure(model, mesh[:-1], mesh[1:]))
    peak = _resting_point(model, _Panels(*table))
    for _ in range(_MOST_ROUNDS):
        index = int(np.searchsorted(table[0], peak, "right")) - 1
        table = table[:, run_around(np.isfinite(table).all(axis=0), index)]
        panels, index = _Panels(*table), int(np.searchsorted(table[0], peak, "right")) - 1
        if not 0 <= index < len(panels.left) or peak >= panels.right[-1]:
            raise unusable(f"near x = {peak:g}")
        # φ is summed outwards from the peak, since its far values would swamp the near ones.
        inward = -np.cumsum(panels.rise[:index][::-1])[::-1]
        phi = np.concatenate([inward, [0], np.cumsum(panels.rise[index:-1])])
        total = np.logaddexp.reduce(phi + panels.mass)
        mass = phi + panels.mass - total
        peak, best = panels.left[mass.argmax()], mass.argmax()
        split = _unsettled(panels, phi + panels.ceiling - total, best)
        middle = (panels.left + panels.right) / 2
        stuck = split & ((middle == panels.left) | (middle == panels.right))  # at a jump, or at a pole
        split &= ~stuck
        if len(split) + split.sum() > _MOST_PANELS or (stuck & ((mass > -20) | (panels.doubt > 1e-6))).any():
            break
        if not split.any() and abs(phi[best]) < 1e6:
            return _with_ends(model, panels, np.exp(mass), phi, mesh)
        left, middle, right = panels.left[split], middle[split], panels.right[split]
        table[:, split] = _measure(model, left, middle)
        table = np.insert(table, np.flatnonzero(split) + 1, _measure(model, middle, right), axis=1)
    raise _no_law("its density does not settle to one with a finite integral")


def _measure(model: Coefficients, left: np.ndarray, right: np.ndarray) -> _Panels:
    half = (right - left)[:, None] / 2
    x = left[:, None] + half * (1 + NODES)
    density = 2 * half / model.volatility(x) ** 2
    gradient, base = model.drift(x) * density, np.log(density)
    log = gradient @ UP_TO + base
    top, swing = log.max(axis=1), np.abs(gradient) @ WEIGHTS
    mass = top + np.log(np.exp(log - top[:, None]) @ WEIGHTS)
    mass[~(np.sign(model.volatility(left)) * model.volatility(right) > 0)] = np.nan
    rise, doubt = gradient @ WEIGHTS, np.abs(gradient @ _ROUGHNESS).sum(axis=1)
    ceiling = np.maximum(rise, 0) + swing + base.max(axis=1) + 1
    return _Panels(left, right, rise, doubt, mass, ceiling, swing + np.ptp(base, axis=1))


def _resting_point(model: Coefficients, panels: _Panels) -> float:
    """A usable point, where the drift turns from upwards to downwards if it does so anywhere."""
    usable = np.isfinite(panels).all(axis=0)
    turns = usable & (model.drift(panels.left) > 0) & (model.drift(panels.right) <= 0)
    if not usable.any():
        raise unusable("between the boundaries")
    points = panels.left[turns if turns.any() else usable]
    return points[np.abs(points - 1).argmin()]


def _unsettled(panels: _Panels, ceiling: np.ndarray, peak: int) -> np.ndarray:
    """The panels to halve. `ceiling` bounds the logarithm of each one's probability."""
    uneven = (ceiling > -BARRIER) & (panels.variation > np.minimum(2, 1e-5 * np.exp(-ceiling.clip(max=0))))
    # An error in φ moves all that lies beyond it.
    outer = np.maximum.accumulate(ceiling[:peak]), np.maximum.accumulate(ceiling[peak:][::-1])[::-1]
    depth = -np.concatenate(outer).clip(max=0)
    allowed = 1e-7 * np.exp(depth.clip(max=14)) + 0.1 * (depth - 14).clip(min=0) + 1e-12 * panels.variation
    return uneven | (panels.doubt > allowed)


def _with_ends(
    model: Coefficients, panels: _Panels, mass: np.ndarray, phi: np.ndarray, mesh: np.ndarray
) -> StationaryLaw:
    """Add what lies between the mesh and each boundary, if the law has a finite integral out there."""
    edges, ends, extra = np.append(panels.left, panels.right[-1]), [], []
    for place, i, way in ((model.lower, 0, 1), (model.upper, -1, -1)):
        outer, sliver = mass[::way][:_DENSITY].sum(), 0.0
        if edges[i] != mesh[i]:
            if outer > 1e-9:
                raise unusable(f"near x = {edges[i]:g}")
        elif np.isinf(place):
            if outer > 1e-6:
                raise _no_law(f"too much of the time is spent ever farther towards {place:+}")
            x, far = (values[::way][[0, _DENSITY]] for values in (panels.left, phi))
            if far[0] - far[1] > np.log(x[0] / x[1]) + SLACK:  # the scale function is bounded
                raise _no_law(f"the process escapes to {place:+}")
        elif mass[i] > 0:
            gap = abs(edges[i] - place)
            power = model.boundary(place, edges[i]).speed_power
            if not power > SLACK:
                raise _no_law(f"the process ends up at its boundary {place:g}")
            sliver = mass[i] / np.expm1(power * np.log1p((panels.right[i] - panels.left[i]) / gap))
        ends.append(place if sliver else edges[i])
        extra.append(sliver)
    below = np.cumsum([0, extra[0], *mass, extra[1]])
    return StationaryLaw(np.concatenate([ends[:1], edges, ends[1:]]), below / below[-1])


def _no_law(reason: str) -> InputError:
    return InputError(f"no stationary law was found: {reason}. Give a number for `start`")
