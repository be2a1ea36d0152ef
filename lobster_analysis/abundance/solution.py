"""The Poisson likelihood of any number of surveys: its maximum, errors and profile limits.

Catch = q × effort × (survivors + removals still to come). The parameters are the logarithms of
each year's survivors, then of each catchability. On that scale every quantity that needs a
profile is linear, and a maximum at infinity or on the boundary lies along a straight line, which
Newton's method follows at about one unit a step.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ..results import Floats

FAR = 24.0  # on the log scale, as good as infinite
_RIDGE = np.array([-12, -7, -4, -3, -2, -1.3, -0.6, 0, 0.6, 1.3, 2, 3, 4.5, 7, 12, 18, FAR])
_STARTS = [2, 4, 7, 10, 12]
_LONGEST_STEP = 3.0
TIE = 1e-9  # deviances, for catches scaled to a mean of 1, that count as equal
NONE_LEFT = 1e-5  # survivors, as a share of the removal, that count as none


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Maximised for many problems at once. `catch` is (problems or 1, years, surveys), of mean 1.

    `to_come` is in units of a typical year's removal, and `groups[year, survey, g]` is 1 where
    catchability g applies.
    """

    catch: Floats
    effort: Floats
    to_come: Floats
    groups: Floats

    @cached_property
    def years(self) -> int:
        return len(self.effort)

    @cached_property
    def _group(self) -> Any:
        return self.groups.argmax(axis=-1)

    def expected(self, x: Floats) -> Floats:
        values = np.exp(x)
        present = values[..., : self.years, None] + self.to_come
        return values[..., self.years + self._group] * self.effort * present

    def deviance(self, x: Floats, catch: Floats) -> Floats:
        mean = self.expected(x)
        ratio = catch / np.where(mean > 0, mean, 1)
        return 2 * (scipy.special.xlogy(catch, ratio) - catch + mean).sum(axis=(-2, -1))

    def derivatives(self, x: Floats, catch: Floats) -> tuple[Floats, Floats, Floats]:
        """Of half the deviance: gradient, expected information, and the rest of the Hessian."""
        n, mean = self.years, self.expected(x)
        survivors = np.exp(x[:, :n, None])
        share, excess = survivors / (survivors + self.to_come), mean - catch
        gradient = np.hstack([(excess * share).sum(axis=2), self._by_group(excess)])
        information = np.zeros((*x.shape, x.shape[1]))
        cross = np.einsum("pys,ysg->pyg", mean * share, self.groups)
        information[:, :n, n:], information[:, n:, :n] = cross, cross.transpose(0, 2, 1)
        _diagonal(information)[:] = np.hstack([(mean * share**2).sum(axis=2), self._by_group(mean)])
        bend = np.zeros_like(x)
        bend[:, :n] = (excess * share * (1 - share)).sum(axis=2)
        return gradient, information, bend

    def _by_group(self, cells: Floats) -> Floats:
        return cells.reshape(*cells.shape[:-2], -1) @ self.groups.reshape(self.effort.size, -1)

    @cached_property
    def ridge(self) -> Floats:
        """Plausible points from no survivors to infinitely many: (problems or 1, points, x)."""
        catch = self.catch[:, None] + 1e-3 * (self.effort > 0)
        level = catch.sum(axis=-1) / np.maximum(self.effort.sum(axis=-1), 1e-9) + 1e-6
        survivors = np.exp(_RIDGE)[:, None] * level / level.mean(axis=-1, keepdims=True)
        exposure = self._by_group(self.effort * (survivors[..., None] + self.to_come))
        catchability = (self._by_group(catch) + 1e-9) / (exposure + 1e-30)
        return np.log(np.concatenate([survivors, catchability], axis=-1))

    def maximise(self) -> tuple[Floats, Floats]:
        """Each problem's best point from several starts, and its deviance."""
        return self._best(self.ridge[:, _STARTS], None)

    def profile(self, best: Floats, weights: Floats, values: Floats) -> tuple[Floats, Floats]:
        """The best point, and its deviance, for which `weights` · x equals each of `values`."""
        count, size = weights.shape
        ridge = np.broadcast_to(self.ridge, (count, len(_RIDGE), size))
        along = np.r_[np.ones(self.years), -np.ones(size - self.years)]
        best = np.broadcast_to(best, (count, size))
        slid = best + along * ((values - (best * weights).sum(axis=1)) * (weights @ along))[:, None]
        starts = np.concatenate([best[:, None], slid[:, None], ridge], axis=1)
        pivot = weights == 1
        gap = values[:, None] - (starts * weights[:, None]).sum(axis=-1)
        starts = starts + gap[..., None] * pivot[:, None]
        # With several catchabilities the surface can have two peaks, so climb from two starts.
        tries = 2 if size - self.years > 1 else 1
        order = np.argsort(self.deviance(starts, self.catch[:, None]), axis=1)[:, :tries]
        return self._best(np.take_along_axis(starts, order[..., None], axis=1), weights)

    def _best(self, starts: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
        count, tries, size = starts.shape
        catch = np.broadcast_to(self.catch, (count, *self.effort.shape)).repeat(tries, axis=0)
        held = np.zeros((count, size)) if weights is None else weights
        x, deviance = self._climb(np.concatenate(starts), catch, held.repeat(tries, axis=0))
        winner = np.arange(count) * tries + deviance.reshape(count, tries).argmin(axis=1)
        return x[winner], deviance[winner]

    def _climb(self, x: Floats, catch: Floats, held: Floats) -> tuple[Floats, Floats]:
        deviance = self.deviance(x, catch)
        active = np.arange(len(x))
        for _ in range(300):
            step, gain = self._newton_step(x[active], catch[active], held[active])
            trying = np.arange(len(active))
            for _ in range(30):
                rows = active[trying]
                moved = x[rows] + step[trying]
                new = self.deviance(moved, catch[rows])
                better = new <= deviance[rows] + 1e-13
                x[rows[better]], deviance[rows[better]] = moved[better], new[better]
                trying = trying[~better]
                if not len(trying):
                    break
                step[trying] /= 3
            gain[trying] = 0
            active = active[gain > 1e-13]
            if not len(active):
                break
        return x, deviance

    def _newton_step(self, x: Floats, catch: Floats, held: Floats) -> tuple[Floats, Floats]:
        gradient, hessian, bend = self.derivatives(x, catch)
        size = _diagonal(hessian) + np.abs(bend)
        size[size < 1e-200] = 1  # a year with no survey, which must not be moved by rounding error
        _diagonal(hessian)[:] += bend
        # Hold a constraint by writing its pivot in terms of the other parameters.
        pivot = held == 1
        basis = np.eye(x.shape[1]) - pivot[:, :, None] * held[:, None, :]
        basis = basis / np.sqrt(np.einsum("pi,pij->pj", size, basis**2) + pivot)[:, None, :]
        hessian = basis.transpose(0, 2, 1) @ hessian @ basis
        _diagonal(hessian)[:] += pivot
        # Taking the curvatures as positive moves away from saddles, and out of flat regions.
        curvature, directions = np.linalg.eigh(hessian)
        directions = basis @ directions
        slope = np.einsum("pi,pij->pj", gradient, directions)
        distance = slope / np.maximum(np.abs(curvature), 1e-13)
        step = -np.einsum("pij,pj->pi", directions, distance)
        step *= _LONGEST_STEP / np.maximum(np.abs(step).max(axis=1, keepdims=True), _LONGEST_STEP)
        return step, (slope * distance).sum(axis=1)


def catchability_groups(model: str, years: int, surveys: int) -> Floats:
    """Which catchability applies to each survey of each year."""
    year, survey = np.indices((years, surveys))
    index = {"annual": year, "1q": 0 * year, "2q": survey}[model]
    return np.eye(index.max() + 1)[index]


def _diagonal(matrices: Floats) -> Floats:
    return np.einsum("pii->pi", matrices)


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
    def _units(self) -> list[float]:
        made = max((self.effort > 0).sum(), 1)
        means = self.catch.sum() / made, self.effort.sum() / made, self.last_removed.mean()
        return [float(mean) or 1.0 for mean in means]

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
        units = [removal, catch / effort / removal, 1]
        return np.log(np.repeat(units, [years, groups, groups - 1]))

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
        return scipy.linalg.null_space(model.derivatives(x, np.zeros(1))[1][0], rcond=1e-13)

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

    @cached_property
    def values(self) -> Floats:
        """The quantities' logarithms, infinite at a limit and NaN where not determined."""
        years, x = len(self.catch), self._maximum[0].copy()
        scaled = self._weights @ x
        survivors, catchability = scaled[:years], scaled[years : len(x)]
        ratios = scaled[len(x) :]
        catchability[self._empty_groups] = -np.inf
        ratios[self._empty_groups[1:]] = -np.inf
        if self._maximum[2] and self.determined[:years].any():  # the best fit is at infinity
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
        if np.isposinf(self.values).any() or not free.any():
            return np.full(len(self._weights), np.nan)
        size = np.sqrt(np.diag(information)[free])
        scaled = information[np.ix_(free, free)] / np.outer(size, size)
        weights = self._weights[:, free] / size
        inverse = scipy.linalg.pinvh(scaled, rtol=1e-14)
        variance = np.einsum("qi,ij,qj->q", weights, inverse, weights)
        errors = np.sqrt(np.abs(variance) / self._units[0])
        return np.where(np.isfinite(self.values), errors, np.nan)

    def limits(self, cutoff: float) -> Floats:
        """Profile limits for the logarithms, in two rows: infinite where the interval is open."""
        from scipy.optimize.elementwise import find_root  # SciPy does not load this on first use

        limits = np.full((2, len(self._weights)), np.nan)
        wanted = np.flatnonzero(self.determined)
        if not (cutoff > 0 and len(wanted)):
            return limits
        quantity, side = np.tile(wanted, 2), np.repeat([-1.0, 1.0], len(wanted))
        best, least, _ = self._maximum
        centre, edge = (self._weights @ best)[quantity], side * (FAR - 4)
        # The root finder asks again about both ends of its bracket.
        heights = dict.fromkeys(zip(quantity, centre, strict=True), least)

        def shortfall(values: Floats, quantity: Any) -> Floats:
            asked = list(zip(quantity, values, strict=True))
            if new := [pair for pair in asked if pair not in heights]:
                rows, at = np.transpose(new)
                held = self.likelihood.profile(best, self._weights[rows.astype(int)], at)[1]
                heights.update(zip(new, held, strict=True))
            rise = np.maximum([heights[pair] - least for pair in asked], 0)
            # The square root is close to a straight line, which the root finder likes.
            return np.sqrt(rise * self._units[0] / cutoff) - 1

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
            root = find_root(shortfall, bracket, args=(quantity[closed],), tolerances=tolerances)
            found[closed] = root.x
        limits[:, wanted] = found.reshape(2, -1)
        return limits + self._offsets
