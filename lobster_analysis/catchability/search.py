"""The search for the best timing: many starts climb together, and the best are shaken again."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy
from scipy import optimize

from ..results import Floats
from .curves import Curves
from .dates import around_the_year

_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Search:
    """Works on the unit cube of timings. `flatten` removes whatever the baseline can fit."""

    curves: Curves
    target: Floats  # already flattened, and of length 1
    flatten: Floats

    def timings(self, points: Floats) -> Floats:
        slots = self.curves.slots
        return slots["low"] + points * (slots["high"] - slots["low"])

    def _columns(self, points: Floats) -> Floats:
        columns = self.curves.event_columns(self.timings(points), self.curves.days)
        return columns - (columns @ self.flatten) @ self.flatten.T

    def amplitudes(self, point: Floats) -> Floats:
        columns = self._columns(point[None])[0]
        visible = np.abs(columns).max(axis=1, initial=0) > 1e-9
        found = np.zeros(len(columns))
        if visible.any():
            found[visible] = optimize.nnls(columns[visible].T, self.target)[0]
        return found

    def residuals(self, points: Floats) -> Floats:
        """With the amplitudes solved for, and any that come out negative held at 0."""
        columns = self._columns(points)
        identity = np.eye(columns.shape[1])
        gram = columns @ columns.mT + 1e-13 * identity
        pull = columns @ self.target
        found = np.linalg.solve(gram, pull[..., None])[..., 0]
        kept = np.ones(pull.shape, bool)
        while len(rows := np.flatnonzero((found < 0).any(axis=1))):
            sizes = found[rows] * np.sqrt(np.einsum("pii->pi", gram[rows]))
            kept[rows, sizes.argmin(axis=1)] = False
            keep = kept[rows]
            smaller = np.where(keep[:, :, None] & keep[:, None], gram[rows], identity)
            found[rows] = np.linalg.solve(smaller, (pull[rows] * keep)[..., None])[..., 0]
        return self.target - (found[:, None] @ columns)[:, 0]

    def misfit(self, points: Floats) -> Floats:
        return (self.residuals(points) ** 2).sum(axis=1)

    def optima(self) -> tuple[Floats, Floats]:
        """The local optima found, best first, and their sums of squares."""
        size = len(self.curves.slots)
        if not size:
            return np.zeros((1, 0)), np.zeros(1)
        # An event's yearly peaks start together.
        kinds = self.curves.slots[["event", "peak"]]
        groups = np.cumsum(np.r_[0, kinds[1:] != kinds[:-1]])
        sobol = scipy.stats.qmc.Sobol(groups[-1] + 1, rng=0)
        points = sobol.random(2 ** min(6 + size, 12))[:, groups]
        points = points[np.argsort(self.misfit(points))[: 6 * size + 2 * min(size, 8) ** 2]]
        rough, rough_misfit = self._climb(points, 8)
        points, misfit = self._climb(rough[: 2 * size], 25)
        for _ in range(6):
            shaken, shaken_misfit = self._climb(self._shaken(points[0]), 8)
            shaken, shaken_misfit = self._climb(shaken[:4], 25)
            improved = shaken_misfit[0] < misfit[0] * (1 - 1e-4) - 1e-12
            order = np.argsort(np.r_[misfit, shaken_misfit], kind="stable")
            points, misfit = np.r_[points, shaken][order], np.r_[misfit, shaken_misfit][order]
            if not improved:
                break
        best, least = self._climb(self.named(points[:1]), 150)
        return np.r_[best, points, rough], np.r_[least, misfit, rough_misfit]

    def _shaken(self, point: Floats) -> Floats:
        """The best few ways to move each entry alone."""
        size, values = len(point), np.linspace(0, 1, 25)
        trials = np.where(np.eye(size, dtype=bool)[:, None], values[:, None], point)
        misfit = self.misfit(trials.reshape(-1, size)).reshape(size, -1)
        misfit[np.abs(values - point[:, None]) < 0.06] = np.inf
        return trials[np.arange(size)[:, None], np.argsort(misfit, axis=1)[:, :4]].reshape(-1, size)

    def named(self, points: Floats) -> Floats:
        """Of each point's relabellings that fit as well, the one nearest to the events' guesses."""
        slots, orders = self.curves.slots, np.arange(points.shape[1])[None]
        entries = [np.flatnonzero(slots["event"] == e.name) for e in self.curves.model.events]
        for a, b in combinations(entries, 2):
            if len(a) and np.array_equal(slots["peak"][a], slots["peak"][b]):
                swapped = orders[:16].copy()
                swapped[:, np.r_[a, b]] = swapped[:, np.r_[b, a]]
                orders = np.r_[orders, swapped]
        trials = points[:, np.unique(orders, axis=0)]
        misfit = self.misfit(np.concatenate(trials)).reshape(len(points), -1)
        distance = np.nansum(around_the_year(self.timings(trials) - slots["near"]) ** 2, axis=2)
        distance[misfit > misfit[:, :1] + 1e-9] = np.inf
        return trials[np.arange(len(points)), distance.argmin(axis=1)]

    def _climb(self, points: Floats, steps: int) -> tuple[Floats, Floats]:
        """Levenberg-Marquardt from every point at once. Returns them best first."""
        points, size, wraps = points.copy(), points.shape[1], self.curves.slots["wraps"]
        residuals, damping = self.residuals(points), np.full(len(points), 0.1)
        rows = np.arange(len(points))
        for _ in range(steps):
            here, now = points[rows], residuals[rows]
            nudged = self.residuals((here[:, None] + _STEP * np.eye(size)).reshape(-1, size))
            slopes = (nudged.reshape(len(rows), size, -1) - now[:, None]) / _STEP
            pull = -(slopes @ now[..., None])[..., 0]
            free = wraps | ~((here <= 0) & (pull < 0) | (here >= 1) & (pull > 0))
            slopes *= free[..., None]
            curvature = slopes @ slopes.mT + damping[rows, None, None] * np.eye(size)
            moved = here + np.linalg.solve(curvature, (pull * free)[..., None])[..., 0]
            moved = np.where(wraps, moved % 1, np.clip(moved, 0, 1))
            new = self.residuals(moved)
            before = (now**2).sum(axis=1)
            gain = before - (new**2).sum(axis=1)
            points[rows[gain > 0]], residuals[rows[gain > 0]] = moved[gain > 0], new[gain > 0]
            damping[rows] = np.maximum(damping[rows] * np.where(gain > 0, 0.25, 6), 1e-9)
            rows = rows[np.abs(gain) > 1e-8 * before + 1e-18]
            if not len(rows):
                break
        misfit = (residuals**2).sum(axis=1)
        order = np.argsort(misfit, kind="stable")
        return points[order], misfit[order]
