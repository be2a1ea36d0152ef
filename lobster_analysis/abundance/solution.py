"""One index-removal fit: where its maximum lies, what it determines, and how precisely."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from scipy import linalg
from scipy.optimize import elementwise

from ..results import Floats
from .likelihood import FAR, Likelihood, catchability_groups

TIE = 1e-9  # deviances, for catches scaled to a mean of 1, that count as equal
NONE_LEFT = 1e-5  # survivors, as a share of the removal, that count as none


def deviance_cutoff(deviance: Any, df: int, level: float, scale: str) -> Any:
    """How far the deviance may rise within an interval.

    `scale` is "poisson" (trust the counts), "estimate" (counts, perhaps clumped) or
    "unknown" (catch rates with no effort).
    """
    poisson = scipy.stats.chi2.ppf(level, 1)
    estimated = scipy.stats.f.ppf(level, 1, df) * deviance / df if df else np.nan
    cutoffs = {"poisson": poisson, "estimate": np.fmax(poisson, estimated), "unknown": estimated}
    return cutoffs[scale]


@dataclass(frozen=True, eq=False)
class Solution:
    """The fit of years that share their catchabilities, and so are finite or infinite together.

    Its quantities are, in order, the logarithms of: each year's survivors, each catchability,
    and each later catchability over the first.
    """

    catch: Floats
    effort: Floats
    removed: Floats
    last_removed: Floats  # each year's whole removal, below which its abundance cannot lie
    model: str

    @cached_property
    def _units(self) -> tuple[float, float, float]:
        made = max((self.effort > 0).sum(), 1)
        means = self.catch.sum() / made, self.effort.sum() / made, self.last_removed.mean()
        return tuple(float(mean) or 1.0 for mean in means)  # type: ignore[return-value]

    @cached_property
    def likelihood(self) -> Likelihood:
        catch, effort, removal = self._units
        to_come = np.where(self.effort > 0, self.last_removed[:, None] - self.removed, 0)
        groups = catchability_groups(self.model, *self.catch.shape)
        return Likelihood(self.catch[None] / catch, self.effort / effort, to_come / removal, groups)

    @cached_property
    def _weights(self) -> Floats:
        years, unit = len(self.catch), np.eye(self.likelihood.ridge.shape[-1])
        return np.vstack([unit, unit[years + 1 :] - unit[years]])

    @cached_property
    def _offsets(self) -> Floats:
        catch, effort, removal = self._units
        years, groups = len(self.catch), self.likelihood.groups.shape[-1]
        return np.log(
            np.repeat([removal, catch / effort / removal, 1], [years, groups, groups - 1])
        )

    @cached_property
    def _maximum(self) -> tuple[Floats, float, bool]:
        x, deviance = self.likelihood.maximise()
        largest = self._weights[[int(self.catch.sum(axis=1).argmax())]]
        far_x, far_deviance = self.likelihood.profile(x, largest, np.array([FAR + 3]))
        infinite = far_deviance[0] <= deviance[0] + TIE
        return far_x[0] if infinite else x[0], max(min(deviance[0], far_deviance[0]), 0), infinite

    @property
    def deviance(self) -> float:
        deviance = self._maximum[1]
        return deviance * self._units[0] if deviance > TIE else 0.0

    @property
    def expected(self) -> Floats:
        return self.likelihood.expected(self._maximum[0]) * self._units[0]

    @cached_property
    def _empty_groups(self) -> Any:
        return np.einsum("ys,ysg->g", self.catch, self.likelihood.groups) == 0

    def _null_space(self, cells: Any) -> Floats:
        """The directions in which the parameters can move without changing these cells."""
        model = Likelihood(self.catch, cells * 1.0, self.likelihood.to_come, self.likelihood.groups)
        # Survivors with no common ratio to the removals, so that only the design can lose rank.
        x = np.sin(np.arange(1.0, self._weights.shape[1] + 1) ** 2)[None]
        return linalg.null_space(model.derivatives(x, np.zeros(1))[1][0], rcond=1e-13)

    @property
    def parameters(self) -> int:
        return self._weights.shape[1] - self._null_space(self.effort > 0).shape[1]

    @cached_property
    def determined(self) -> Any:
        """Which quantities these data can determine at all."""
        empty = self._empty_groups
        informative = (self.effort > 0) & ~(self.likelihood.groups @ empty > 0)
        determined = np.abs(self._weights @ self._null_space(informative)).sum(axis=1) < 1e-6
        years = len(self.catch)
        if determined[:years].any():  # then a survey that never caught anything has q = 0
            determined[years:] |= np.r_[empty, empty[1:] & ~empty[0]]
        return determined

    @property
    def infinite(self) -> bool:
        return bool(self._maximum[2] and self.determined[: len(self.catch)].any())

    @cached_property
    def values(self) -> Floats:
        """The quantities' logarithms, infinite at a limit and NaN where not determined."""
        years, x = len(self.catch), self._maximum[0].copy()
        scaled = self._weights @ x
        survivors, catchability = scaled[:years], scaled[years : len(x)]
        ratios = scaled[len(x) :]
        catchability[self._empty_groups] = -np.inf
        ratios[self._empty_groups[1:]] = -np.inf
        if self.infinite:
            survivors[:], catchability[:] = np.inf, -np.inf
        else:
            removal = np.where(self.last_removed > 0, self.last_removed / self._units[2], 1e-4)
            gone = np.exp(survivors) < NONE_LEFT * removal
            survivors[gone] = -np.inf
            # A survey that still catches something once nothing is left needs an infinite q.
            vacant = gone[:, None] & (self.likelihood.to_come == 0) & (self.catch > 0)
            if self.model == "2q":
                catchability[vacant.any(axis=0)] = np.inf
                ratios[vacant.any(axis=0)[1:]] = np.inf
        return np.where(self.determined, scaled + self._offsets, np.nan)

    @property
    def errors(self) -> Floats:
        """Poisson standard errors of the logarithms, from the expected information."""
        x = self._maximum[0]
        information = self.likelihood.derivatives(x[None], self.likelihood.catch)[1][0]
        free = ~np.isinf(self.values[: len(x)]) & (np.diag(information) > 0)
        if self.infinite or np.isposinf(self.values).any() or not free.any():
            return np.full(len(self._weights), np.nan)
        size = np.sqrt(np.diag(information)[free])
        scaled = information[np.ix_(free, free)] / np.outer(size, size)
        weights = self._weights[:, free] / size
        variance = np.einsum("qi,ij,qj->q", weights, linalg.pinvh(scaled, rtol=1e-14), weights)
        errors = np.sqrt(np.abs(variance) / self._units[0])
        return np.where(np.isfinite(self.values), errors, np.nan)

    def limits(self, cutoff: float) -> Floats:
        """Profile limits for the logarithms, in two rows: infinite where the interval is open."""
        limits = np.full((2, len(self._weights)), np.nan)
        wanted = np.flatnonzero(self.determined)
        if not (cutoff > 0 and len(wanted)):
            return limits
        quantity, side = np.tile(wanted, 2), np.repeat([-1.0, 1.0], len(wanted))
        best, least, _ = self._maximum
        centre, edge = (self._weights @ best)[quantity], side * (FAR - 4)

        def shortfall(values: Floats, quantity: Any) -> Floats:
            held = self.likelihood.profile(best, self._weights[quantity.astype(int)], values)[1]
            # The square root is close to a straight line, which the root finder likes.
            return np.sqrt(np.maximum(held - least, 0) * self._units[0] / cutoff) - 1

        found = side * np.inf
        inner = np.clip(centre, edge - (side > 0) * 2 * FAR, edge + (side < 0) * 2 * FAR)
        error = np.nan_to_num(self.errors[quantity], nan=1.0)
        stride = np.clip(1.3 * error * np.sqrt(cutoff), 1e-6, 1)
        outer, searching = inner.copy(), np.flatnonzero(side * (edge - centre) > 0)
        closed = np.zeros(len(side), bool)
        while len(searching):
            inner[searching] = outer[searching]
            room = np.abs(edge - outer)[searching]
            outer[searching] += side[searching] * np.minimum(stride[searching], room)
            closed[searching] = shortfall(outer[searching], quantity[searching]) > 0
            searching = searching[~closed[searching] & (stride[searching] < room)]
            stride *= 3
        if closed.any():
            bracket = np.minimum(inner, outer)[closed], np.maximum(inner, outer)[closed]
            tolerances = {"xatol": 1e-8, "fatol": 1e-7}
            root = elementwise.find_root(
                shortfall, bracket, args=(quantity[closed],), tolerances=tolerances
            )
            found[closed] = root.x
        limits[:, wanted] = found.reshape(2, -1)
        return limits + self._offsets
