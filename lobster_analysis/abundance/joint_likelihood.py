"""The joint model's penalised likelihood, for legal and undersized counts.

Counts are quasi-Poisson with a log link, and there are three normal random effects on catchability:
each survey's, which both sizes share; each undersized count's own; and each year's. Undersized
animals have a free level every year, so the year's effect shows only in the legal counts. Counts,
unlike their logarithms, may be 0, and they make 2qIR and change-in-ratio exact limits.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from ..results import Floats

REACH = 12.0  # a log-scale parameter this far from its unit is taken to be 0 or infinite


class Spreads(NamedTuple):
    """The standard deviations of the random effects. NaN stands for one that is to be estimated."""

    survey: float = np.nan
    undersized: float = np.nan
    year: float = np.nan


@dataclass(frozen=True, eq=False)
class JointModel:
    """One entry for each count. The parameters are, on the log scale: each year's stock after all
    its removals, the first catchability, each later survey's relative one, each year's undersized
    level; then the random effects, in standard deviations.
    """

    count: Floats
    effort: Floats
    to_come: Floats  # the year's removal that was still to be taken, in a unit of order 1
    year: np.ndarray
    survey: np.ndarray
    legal: np.ndarray
    dispersion: float
    spreads: Spreads = Spreads(0.2, 0.2, 0.2)
    own_seasons: bool = False  # lets undersized animals have their own seasonal change

    @cached_property
    def years(self) -> int:
        return int(self.year.max()) + 1

    @cached_property
    def linear(self) -> Floats:
        later = _indicators(self.survey)[:, 1:]
        levels = _indicators(self.year, ~self.legal)
        own = _indicators(self.survey, ~self.legal)[:, 1 : None if self.own_seasons else 1]
        return np.c_[self.legal, later, levels, own]

    @property
    def identified(self) -> bool:
        """Whether the design could tell the parameters apart, at stocks of no special size."""
        point = self.start()
        point[: self.years] = np.sin(np.arange(self.years))
        return bool(np.linalg.matrix_rank(self.slopes(point)[:, : self.fixed]) == self.fixed)

    @cached_property
    def effects(self) -> tuple[Floats, Floats, Floats]:
        occasion = self.year * (self.survey.max() + 1) + self.survey
        return _indicators(occasion), _indicators(occasion, ~self.legal), self._stocks

    @cached_property
    def fixed(self) -> int:
        return self.years + self.linear.shape[1]

    @cached_property
    def _design(self) -> Floats:
        scaled = (sd * columns for sd, columns in zip(self.spreads, self.effects, strict=True))
        return np.hstack([self.linear, *scaled])

    @cached_property
    def _stocks(self) -> Floats:
        """Which year's stock each legal count is of."""
        return np.eye(self.years)[self.year] * self.legal[:, None]

    @cached_property
    def _random(self) -> Floats:
        return (np.arange(self.years + self._design.shape[1]) >= self.fixed).astype(float)

    def start(self) -> Floats:
        point = np.zeros(self.years + self._design.shape[1])
        logs, offset = np.log(self.count + 0.5), np.log(self.expected(point))
        point[self.years : self.fixed] = scipy.linalg.lstsq(self.linear, logs - offset)[0]
        return point

    def expected(self, point: Floats) -> Floats:
        stock = np.where(self.legal, np.exp(point[self.year]) + self.to_come, 1)
        return self.effort * stock * np.exp(self._design @ point[self.years :])

    def deviance(self, point: Floats) -> float:
        mean = self.expected(point)
        misfit = 2 * (scipy.special.xlogy(self.count, self.count / mean) - self.count + mean).sum()
        return float(misfit / self.dispersion + (point[self.fixed :] ** 2).sum())

    def slopes(self, point: Floats) -> Floats:
        """Of the log expected counts."""
        left = np.exp(point[self.year])
        share = left / (left + self.to_come)
        return np.concatenate([share[:, None] * self._stocks, self._design], axis=1)

    def information(self, point: Floats) -> tuple[Floats, Floats]:
        """Fisher's information and the score, penalty included."""
        mean, slopes = self.expected(point), self.slopes(point)
        information = (slopes.T * (mean / self.dispersion)) @ slopes
        information.flat[:: len(point) + 1] += self._random + 1e-12
        return information, (self.count - mean) @ slopes / self.dispersion - self._random * point

    def lowest(self, point: Floats, held: int | None = None) -> tuple[Floats, float]:
        """Fisher scoring, which is many times quicker here than a general search."""
        damping, index = 1e-9, np.arange(len(point))
        reach = np.where(index < self.years, REACH, np.where(index < self.fixed, 4 * REACH, np.inf))
        least, unit = -reach, np.eye(len(point))
        value = self.deviance(point := point.clip(least, reach))
        for _ in range(300):
            information, score = self.information(point)
            free = (index != held) & ~((np.abs(point) >= reach) & (score * point > 0))
            information[~free] = information[:, ~free] = score[~free] = 0
            while damping < 1e9:
                # For so small a matrix, NumPy's solver spends most of its time outside LAPACK.
                _, step, singular = scipy.linalg.lapack.dposv(information + damping * unit, score)
                trial = (point + step).clip(least, reach)
                short = not singular and np.abs(step).max() < 3
                if short and (gain := value - self.deviance(trial)) >= 0:
                    break
                damping = max(10 * damping, 1e-6)
            else:
                break
            point, value, damping = trial, value - gain, damping / 10
            if gain < 1e-9:
                break
        return point, value

    def limit(self, best: Floats, index: int, side: int, rise: float) -> float:
        """Where the profile has risen by `rise` below (−1) or above (+1) `best`, or ±∞."""
        floor, edge = self.deviance(best), REACH * (1 if index < self.years else 2)
        inner, outer = side * best[index], np.inf  # like `at`, these rise away from `best`
        at, point, drift, stride = inner, best, np.zeros(len(best)), 0.3
        for _ in range(200):
            if inner >= edge:
                break
            aim = at + stride if inner < at + stride < outer else (inner + outer) / 2
            step = min(aim, edge) - at
            at, start = min(aim, edge), point + drift * np.clip(step, -0.3, 0.3)
            start[index] = side * at
            found, deviance = self.lowest(start, index)
            point, drift = found, (found - point) / step
            if deviance > floor + rise - 1e-4 and (abs(point[: self.years]) > REACH / 2).any():
                # A stock near 0 or infinity has no slope to bring it back, so start afresh too.
                start = np.where(np.arange(len(best)) == index, point, self.start())
                found, fresh = self.lowest(start, index)
                if fresh < deviance - 1e-3:
                    point, deviance, drift = found, fresh, 0 * drift
            excess = max(deviance - floor, 1e-12)
            inner, outer = (at, outer) if excess < rise else (inner, at)
            # The root of the excess is nearly straight, so Newton's rule soon finds the crossing.
            slope = -2 * side * self.information(point)[1][index] if excess > 1e-6 else 0
            newton = 2 * (np.sqrt(rise * excess) - excess) / max(slope, 1e-12)
            stride = min(newton, 3 * abs(step), 2)
            if abs(excess - rise) < 1e-4 or outer - inner < 1e-5:
                return float(side * np.clip(at + stride, inner, outer))
        return side * np.inf

    def linearised(self, point: Floats) -> "Linearised":
        mean, slopes = self.expected(point), self.slopes(point)
        residual = (self.count - mean) / mean + slopes[:, self.fixed :] @ point[self.fixed :]
        shapes = np.array([columns @ columns.T for columns in self.effects])
        return Linearised(residual, slopes[:, : self.fixed], self.dispersion / mean, shapes)

    def fitted(self, given: Spreads) -> tuple["JointModel", Floats]:
        """The model at its estimated spreads, where they are not `given`, and its best point."""
        model = replace(self, spreads=Spreads(*np.nan_to_num(given, nan=0.2)))
        point = model.lowest(model.start())[0]
        for _ in range(20):
            old, new = model.spreads, model.linearised(point).spreads(given)
            model = replace(model, spreads=new)
            point = model.lowest(model.start())[0]
            if np.allclose(old, new, atol=1e-3):
                break
        return model, point


@dataclass(frozen=True, eq=False)
class Linearised:
    """The model near a fit, as a linear mixed model for the log counts."""

    residual: Floats
    design: Floats
    counting: Floats  # the variance that is due to counting
    shapes: Floats

    @cached_property
    def contrasts(self) -> Floats:
        sizes = np.linalg.norm(self.design, axis=0)
        return scipy.linalg.null_space((self.design / np.where(sizes > 0, sizes, 1)).T, rcond=1e-10)

    @property
    def df(self) -> int:
        return int(self.contrasts.shape[1])

    def covariance(self, spreads: Spreads) -> Floats:
        return np.diag(self.counting) + np.tensordot(np.square(spreads), self.shapes, 1)

    def spreads(self, given: Spreads) -> Spreads:
        """By restricted maximum likelihood, which allows for the many fitted parameters."""
        free = np.isnan(given) & self.shapes.any(axis=(1, 2)) & bool(self.df)
        known = np.nan_to_num(given)
        if not free.any():
            return Spreads(*known)
        k, y = self.contrasts, self.contrasts.T @ self.residual
        base, shapes = k.T @ self.covariance(Spreads(*known)) @ k, k.T @ self.shapes[free] @ k

        def objective(variances: Floats) -> tuple[float, Floats]:
            matrix = base + shapes.T @ (variances / 100)
            inverse = np.linalg.inv(matrix)
            z = inverse @ y
            slope = ((inverse - np.outer(z, z)) * shapes).sum(axis=(1, 2)) / 100
            return np.linalg.slogdet(matrix)[1] + y @ z, slope

        start, bounds = np.full(free.sum(), 4.0), [(0, 400)] * free.sum()
        found = scipy.optimize.minimize(objective, start, jac=True, bounds=bounds)
        known[free] = np.sqrt(found.x / 100)
        return Spreads(*known)

    def jump(self, one: np.ndarray, other: np.ndarray, given: Spreads) -> tuple[float, float, int]:
        """How far one count stands above another, beyond what the rest imply; its error and df.

        The spreads are estimated again without the two, since a jump would otherwise hide in them.
        """
        columns, k, signs = np.c_[one, other].astype(float), self.contrasts, np.array([1, -1])
        wider = replace(self, design=np.c_[self.design, columns])
        if not wider.df or self.df - wider.df < 2:
            return 0, np.inf, 1
        weights = k @ np.linalg.solve(k.T @ self.covariance(wider.spreads(given)) @ k, k.T)
        combined = signs @ np.linalg.pinv(columns.T @ weights @ columns)
        return combined @ columns.T @ weights @ self.residual, np.sqrt(combined @ signs), wider.df


def _indicators(codes: np.ndarray, among: np.ndarray | bool = True) -> Floats:
    among = np.broadcast_to(among, codes.shape)
    return ((codes[:, None] == np.unique(codes[among])) & among[:, None]).astype(float)
