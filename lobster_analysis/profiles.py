"""Maximum likelihood within bounds, and profile limits, for the small models that share them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from .results import Floats


@dataclass(frozen=True, eq=False)
class Surface:
    """`deviance` returns its value and gradient. `bounds` is (parameters, 2), of order 1."""

    deviance: Callable[[Floats], tuple[float, Floats]]
    bounds: Floats

    def lowest(self, starts: Iterable[Floats]) -> tuple[Floats, float]:
        options = {"ftol": 1e-14, "gtol": 1e-7, "maxiter": 2000, "maxcor": 30}
        fits = (
            optimize.minimize(
                self.deviance,
                np.clip(start, *self.bounds.T),
                jac=True,
                method="L-BFGS-B",
                bounds=optimize.Bounds(*self.bounds.T),
                options=options,
            )
            for start in starts
        )
        best = min(fits, key=lambda fit: fit.fun)
        return best.x, float(best.fun)

    def held(self, index: int, value: float) -> "Surface":
        bounds = self.bounds.copy()
        bounds[index] = value
        return Surface(self.deviance, bounds)

    def limit(
        self, best: Floats, index: int, side: int, ceiling: float, others: Iterable[Floats] = ()
    ) -> float:
        """Where the profile first reaches `ceiling` below (0) or above (1) `best`, or the bound.

        `others` are further starts, for a surface that may have several valleys.
        """
        edge, inside, others = self.bounds[index, side], best, list(others)

        def excess(value: float) -> float:
            nonlocal inside
            surface = self.held(index, value)
            point, deviance = surface.lowest([inside])
            if deviance <= ceiling:
                inside = point
            return deviance - ceiling

        stride = 0.05
        while True:
            inner = inside[index]
            outer = inner + np.clip(edge - inner, -stride, stride)
            if excess(outer) > 0:
                root = _crossing(excess, inner, outer)
                beyond = root + np.clip(edge - root, -0.01, 0.01)
                point, deviance = self.held(index, beyond).lowest([inside, *others])
                if deviance >= ceiling or beyond == root:
                    return root
                inside = point
            elif abs(outer - edge) < 1e-12:
                return float(edge)
            stride *= 3


def _crossing(excess: Callable[[float], float], inner: float, outer: float) -> float:
    try:
        return float(optimize.brentq(excess, inner, outer, xtol=1e-5))
    except ValueError:  # a second search of an end point came down on the other side
        return outer if excess(outer) <= 0 else inner
