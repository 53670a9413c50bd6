"""Processes whose crossings are simulated exactly, as a chain on the lattice."""

import math
from abc import abstractmethod
from functools import cache, partial

import numpy as np

from crossingtree.errors import InputError
from crossingtree.processes.numerics.chain import Chain
from crossingtree.processes.numerics.coefficients import Coefficients
from crossingtree.processes.numerics.scale_speed import in_one_well
from crossingtree.processes.process import Calibration, Design, Process, Walker


class ChainProcess(Process):
    """A diffusion whose walks are exact. A subclass gives its coefficients, centre, spread and `sample`."""

    @property
    @abstractmethod
    def coefficients(self) -> Coefficients: ...

    @property
    @abstractmethod
    def centre(self) -> float:
        """X(0) if that is fixed, else a point in the midst of the stationary law."""

    @property
    @abstractmethod
    def spread(self) -> float:
        """About the standard deviation of the stationary law, within one well."""

    @property
    def usual_volatility(self) -> float:
        return abs(float(self.coefficients.volatility(np.array([self.centre]))[0]))

    def chain(self, delta: float, crossings: int) -> Chain:
        return in_one_well(self.coefficients, delta, self.centre)

    def check(self, design: Design, delta: float | None) -> None:
        super().check(design, delta)
        if delta is not None:
            self.chain(delta, design.crossings)

    def calibrate(self, design: Design, rng: np.random.Generator) -> Calibration:
        from scipy.optimize import brentq  # slow to import, and a simulation has no use for it

        @cache
        def excess(log_delta: float) -> float:
            mean = self.chain(math.exp(log_delta), design.crossings).mean_duration(design.crossings)
            return math.log(min(mean, 1e300) / design.spacing)

        near = math.log(self.first_guess(design))
        direction = -math.copysign(0.2, excess(near))
        failure = "no δ makes that many crossings take that horizon"
        try:
            for _ in range(150):
                near, far = near + direction, near
                if excess(near) * direction >= 0:
                    root = brentq(excess, near, far, xtol=1e-12)
                    if abs(excess(root)) < 0.05:  # the mean time can jump, as a point passes a boundary
                        return Calibration(math.exp(root), "scale and speed")
                    break
        except InputError as error:
            raise InputError(f"{failure}. The search ended at δ = {math.exp(near):g}: {error}") from None
        raise InputError(f"{failure}. Give `delta`")

    def first_guess(self, design: Design) -> float:
        """A δ from which to search. It errs on the small side, since a large one has times that overflow."""
        model, driftless = self.coefficients, self.usual_volatility * math.sqrt(design.spacing)
        return min(driftless, self.spread, (model.upper - model.lower) / 8)

    def walker(self, design: Design, calibration: Calibration) -> Walker:
        return partial(self.chain(calibration.delta, design.crossings).walks, design.crossings)
