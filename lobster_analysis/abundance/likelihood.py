"""The Poisson likelihood of any number of surveys, maximised for many problems at once.

Catch = q × effort × (survivors + removals still to come). The parameters are the logarithms of
each year's survivors, then of each catchability. On that scale every quantity that needs a
profile is linear, and a maximum at infinity or on the boundary lies along a straight line, which
Newton's method follows at about one unit a step.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import xlogy

from ..results import Floats

FAR = 24.0  # on the log scale, as good as infinite
_RIDGE = np.array([-12, -7, -4, -3, -2, -1.3, -0.6, 0, 0.6, 1.3, 2, 3, 4.5, 7, 12, 18, FAR])
_STARTS = [2, 4, 7, 10, 12]
_LONGEST_STEP = 3.0


@dataclass(frozen=True, eq=False)
class Likelihood:
    """`catch` is (problems or 1, years, surveys), scaled so that its mean is about 1.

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
        return 2 * (xlogy(catch, ratio) - catch + mean).sum(axis=(-2, -1))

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
        x, deviance = self._climb(
            starts.reshape(-1, size).copy(), catch, held.repeat(tries, axis=0)
        )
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
