"""The search for the timing of a seasonal curve's events.

The sum of squares has dozens of local optima, and the best can draw under 1% of random starts. So
the search races many starts, and then breeds new ones from the winners until nothing improves.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd
import scipy

from ..results import Floats
from .curves import Curves
from .dates import YEAR, around_the_year

_STEP = 1e-6
_CELLS_AT_ONCE = 20_000  # trials times dates that fit in the processor's cache
_ROUGH = 3e-5  # a relative gain too small to matter in a race
_PARENTS = 16
_PATIENCE = 3  # rounds that find nothing better


@dataclass(frozen=True, eq=False)
class Search:
    """Many starts climb the unit cube of timings together."""

    curves: Curves
    target: Floats  # already flattened, and of length 1
    flatten: Floats  # removes whatever the baseline can fit
    effort: int = 1  # these two are for checking one search against a longer one
    seed: int = 0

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
            found[visible] = scipy.optimize.nnls(columns[visible].T, self.target)[0]
        return found

    def _linear_fit(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The columns, amplitudes and residuals. A column that would need a negative one is 0."""
        columns = self._columns(points)
        gram = _gram(columns)
        pull = columns @ self.target
        found: Floats = np.linalg.solve(gram, pull[..., None])[..., 0].astype(float)
        kept = np.ones(pull.shape, bool)
        while len(rows := np.flatnonzero((found < 0).any(axis=1))):
            sizes = found[rows] * np.sqrt(np.einsum("pii->pi", gram[rows]))
            kept[rows, sizes.argmin(axis=1)] = False
            keep = kept[rows]
            smaller = np.where(keep[:, :, None] & keep[:, None], gram[rows], np.eye(keep.shape[1]))
            found[rows] = np.linalg.solve(smaller, (pull[rows] * keep)[..., None])[..., 0]
        return columns * kept[..., None], found, self.target - (found[:, None] @ columns)[:, 0]

    def _batches(self, points: Floats) -> list[Floats]:
        return np.array_split(points, 1 + len(points) * len(self.target) // _CELLS_AT_ONCE)

    def misfit(self, points: Floats) -> Floats:
        residuals = np.concatenate([self._linear_fit(batch)[2] for batch in self._batches(points)])
        return (residuals**2).sum(axis=1)

    def _slopes(self, points: Floats, columns: Floats, amplitudes: Floats) -> Floats:
        """Of the fitted curve by each entry, less what the amplitudes could do (Kaufman's form)."""
        count, size = points.shape
        near = (points[:, None] + _STEP * np.eye(size)).reshape(-1, size)
        moved = self.curves.event_columns(self.timings(near), self.curves.days)
        curves = (amplitudes.repeat(size, axis=0)[:, None] @ moved)[:, 0]
        curves -= (curves @ self.flatten) @ self.flatten.T
        slopes = (curves.reshape(count, size, -1) - amplitudes[:, None] @ columns) / _STEP
        return slopes - np.linalg.solve(_gram(columns), columns @ slopes.mT).mT @ columns

    def optima(self) -> tuple[Floats, Floats]:
        """The local optima found, best first, and their sums of squares."""
        if not len(self.curves.slots):
            return np.zeros((1, 0)), np.zeros(1)
        rng = np.random.default_rng(self.seed)
        points, misfit = self._race(self._starts(rng))
        idle_rounds = 0
        while idle_rounds < _PATIENCE * self.effort:
            parents = distinct(points, misfit)[:_PARENTS]
            found, found_misfit = self._race(self._offspring(parents, rng))
            improved = found_misfit[0] < misfit[0] * (1 - 1e-3) - 1e-9
            idle_rounds = 0 if improved else idle_rounds + 1
            points, misfit = best_first(np.r_[points, found], np.r_[misfit, found_misfit])
        best, least = self.settled(distinct(points, misfit)[:4])
        return np.r_[best, points], np.r_[least, misfit]

    def settled(self, points: Floats) -> tuple[Floats, Floats]:
        """The optimum that each point leads to, best first, with its events rightly named."""
        return self._climb(self.named(points), 200)

    @cached_property
    def _kinds(self) -> np.ndarray:
        """Numbers the peaks and spreads, so that an event's yearly peaks count as one."""
        kinds = self.curves.slots[["event", "peak"]]
        return np.cumsum(np.r_[0, kinds[1:] != kinds[:-1]])

    def _random(self, rng: np.random.Generator, count: int) -> Floats:
        """Random timings. In half of them an event's yearly peaks start together."""
        points = rng.random((count, len(self._kinds)))
        points[::2] = points[::2, self._kinds]
        # Many optima have a spread at its limit, so some starts do.
        return np.where(self.curves.slots["peak"], points, np.clip(1.2 * points - 0.1, 0, 1))

    def _starts(self, rng: np.random.Generator) -> Floats:
        """Random timings that fit better than their neighbours, and so lie in different valleys."""
        dimensions = min(self._kinds[-1] + 1, 8)
        # The narrowest valleys lie in the gaps between dates, which more years need not fill.
        days_of_year = len(np.unique(self.curves.days % YEAR // 3))
        sparseness = np.clip(60 / days_of_year, 0.2, 3)
        wanted = round(60 * dimensions**2 * sparseness * self.effort)
        points = self._random(rng, 12 * wanted)
        points = points[np.argsort(self.misfit(points), kind="stable")[: 6 * wanted]]
        neighbours = scipy.spatial.KDTree(points).query(points, 4, eps=0.5)[1]
        better_neighbours = (neighbours < np.arange(len(points))[:, None]).sum(axis=1)
        return points[np.argsort(better_neighbours, kind="stable")[:wanted]]

    def _offspring(self, parents: Floats, rng: np.random.Generator) -> Floats:
        """The best way to move each entry or whole event of each parent, and some random moves."""
        size = parents.shape[1]
        event = pd.factorize(self.curves.slots["event"])[0]
        parts = np.unique(np.r_[np.eye(size), np.eye(event.max() + 1)[:, event]] > 0, axis=0)
        children = []
        for parent in parents:
            fresh = self._random(rng, 48 * len(parts)).reshape(len(parts), -1, size)
            trials = np.where(parts[:, None], fresh, parent)
            misfit = self.misfit(np.concatenate(trials)).reshape(len(parts), -1)
            misfit[np.abs(trials - parent).max(axis=2) < 0.06] = np.inf
            children.append(trials[np.arange(len(parts)), misfit.argmin(axis=1)])
        count = 40 * (self._kinds[-1] + 1)
        moved = (rng.random((count, size)) < 0.4)[:, self._kinds]
        children.append(np.where(moved, self._random(rng, count), rng.choice(parents, count)))
        return np.concatenate(children)

    def _race(self, points: Floats) -> tuple[Floats, Floats]:
        """Climb in three stages, after each of which the best third go on. Returns them all."""
        points, misfit = self._climb(points, 10, _ROUGH)
        third = max(len(points) // 3, 8)
        points[:third], misfit[:third] = self._climb(self._swept(points[:third]), 12, _ROUGH)
        ninth = max(third // 3, 8)
        points[:ninth], misfit[:ninth] = self._climb(points[:ninth], 40, _ROUGH)
        return best_first(points, misfit)

    def _swept(self, points: Floats) -> Floats:
        """Move each peak in turn to the half-month in which it fits best."""
        shifts = np.arange(1, 24) / 24
        for entry in np.flatnonzero(self.curves.slots["peak"]):
            trials = np.repeat(points[:, None], 24, axis=1)
            trials[:, 1:, entry] = (points[:, [entry]] + shifts) % 1
            misfit = self.misfit(np.concatenate(trials)).reshape(len(points), -1)
            points = trials[np.arange(len(points)), misfit.argmin(axis=1)]
        return points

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

    def _climb(self, points: Floats, steps: int, tolerance: float = 1e-8) -> tuple[Floats, Floats]:
        """Levenberg-Marquardt from every point. Returns them best first."""
        climbed = [self._climb_together(batch, steps, tolerance) for batch in self._batches(points)]
        return best_first(*map(np.concatenate, zip(*climbed, strict=True)))

    def _climb_together(
        self, points: Floats, steps: int, tolerance: float
    ) -> tuple[Floats, Floats]:
        points = points.copy()
        wraps = self.curves.slots["wraps"]
        columns, amplitudes, residuals = self._linear_fit(points)
        slopes = self._slopes(points, columns, amplitudes)
        damping = np.full(len(points), 0.1)
        rows = np.arange(len(points))
        for _ in range(steps):
            here = points[rows]
            pull = (slopes[rows] @ residuals[rows, :, None])[..., 0]
            free = wraps | ~((here <= 0) & (pull < 0) | (here >= 1) & (pull > 0))
            usable = slopes[rows] * free[..., None]
            curvature = usable @ usable.mT + damping[rows, None, None] * np.eye(len(wraps))
            moved = here + np.linalg.solve(curvature, (pull * free)[..., None])[..., 0]
            moved = np.where(wraps, moved % 1, np.clip(moved, 0, 1))
            columns, amplitudes, new = self._linear_fit(moved)
            before = (residuals[rows] ** 2).sum(axis=1)
            gain = before - (new**2).sum(axis=1)
            better = gain > 0
            if better.any():
                points[rows[better]] = moved[better]
                residuals[rows[better]] = new[better]
                slopes[rows[better]] = self._slopes(
                    moved[better], columns[better], amplitudes[better]
                )
            damping[rows] = np.maximum(damping[rows] * np.where(better, 0.25, 6), 1e-9)
            rows = rows[np.abs(gain) > tolerance * before + 1e-18]
            if not len(rows):
                break
        return points, (residuals**2).sum(axis=1)


def _gram(columns: Floats) -> Floats:
    return columns @ columns.mT + 1e-13 * np.eye(columns.shape[1])


def best_first(points: Floats, misfit: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(misfit, kind="stable")
    return points[order], misfit[order]


def distinct(points: Floats, misfit: Floats) -> Floats:
    """Of points that come best first, one from each group that fits alike."""
    steps = np.floor(np.log(misfit / misfit[0] + 1e-300) / 0.005) if misfit[0] else np.sign(misfit)
    return points[np.unique(steps, return_index=True)[1]]
