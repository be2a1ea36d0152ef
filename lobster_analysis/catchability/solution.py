"""Find the best seasonal curve, its errors, and whether to believe them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..results import Check, Floats, estimates, listed
from ..words import number
from .curves import Curves
from .dates import YEAR, around_the_year

POINTS_A_PARAMETER = 3
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Search:
    """Many starts climb the unit cube of timings together, and the best are shaken again."""

    curves: Curves
    target: Floats  # already flattened, and of length 1
    flatten: Floats  # removes whatever the baseline can fit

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
        nudges = _STEP * np.eye(size + 1, size, -1)

        def around(centres: Floats) -> Floats:
            """The residuals at each point and just beside it. A call costs more than its rows."""
            near = (centres[:, None] + nudges).reshape(-1, size)
            return self.residuals(near).reshape(len(centres), size + 1, -1)

        residuals, damping, rows = around(points), np.full(len(points), 0.1), np.arange(len(points))
        for _ in range(steps):
            here, now = points[rows], residuals[rows, 0]
            slopes = (residuals[rows, 1:] - now[:, None]) / _STEP
            pull = -(slopes @ now[..., None])[..., 0]
            free = wraps | ~((here <= 0) & (pull < 0) | (here >= 1) & (pull > 0))
            slopes *= free[..., None]
            curvature = slopes @ slopes.mT + damping[rows, None, None] * np.eye(size)
            moved = here + np.linalg.solve(curvature, (pull * free)[..., None])[..., 0]
            moved = np.where(wraps, moved % 1, np.clip(moved, 0, 1))
            new = around(moved)
            before = (now**2).sum(axis=1)
            gain = before - (new[:, 0] ** 2).sum(axis=1)
            points[rows[gain > 0]], residuals[rows[gain > 0]] = moved[gain > 0], new[gain > 0]
            damping[rows] = np.maximum(damping[rows] * np.where(gain > 0, 0.25, 6), 1e-9)
            rows = rows[np.abs(gain) > 1e-8 * before + 1e-18]
            if not len(rows):
                break
        misfit = (residuals[:, 0] ** 2).sum(axis=1)
        order = np.argsort(misfit, kind="stable")
        return points[order], misfit[order]


@dataclass(frozen=True, eq=False)
class Solution:
    """`x` holds the timing, the free amplitudes, then the baseline's coefficients."""

    curves: Curves
    x: Floats
    units: Floats  # a typical size for each entry of x
    variance: float
    reach: float

    def _parts(self, x: Floats) -> list[Floats]:
        """Of one `x` or of a row for each of several, as the methods below also take."""
        return np.split(x, [len(self.curves.slots), self.curves.event_parameters], axis=-1)

    def events(self, x: Floats, days: Floats) -> dict[str, Floats]:
        timing, amplitudes, _ = self._parts(np.atleast_2d(x))
        return {
            name: (amplitudes[:, [shape.column]] * shape.curve(days)).reshape(*x.shape[:-1], -1)
            for name, shape in self.curves.shapes(timing).items()
        }

    def total(self, days: Floats) -> Callable[[Floats], Floats]:
        columns = np.array(list(self.curves.baseline(days).values()))
        return lambda x: self._parts(x)[2] @ columns + sum(self.events(x, days).values())

    def values(self, x: Floats) -> dict[tuple[str, str | None, int | None], Floats]:
        """The events' parameters, by quantity, event and year."""
        timing, amplitudes, _ = self._parts(np.atleast_2d(x))
        seasons = self.curves.seasons.astype(int)
        found: dict[Any, Floats] = {}
        for name, shape in self.curves.shapes(timing).items():
            if shape.peaks.shape[1] == 1:
                found["peak", name, None] = shape.peaks[:, 0]
            else:
                for season in seasons:
                    year = self.curves.origin.year + int(season)
                    found["peak", name, year] = shape.peaks[:, season - seasons[0] + 1]
            found["spread", name, None] = shape.spread
            found["amplitude", name, None] = amplitudes[:, shape.column] * shape.scale
        return found

    def _slopes(self, function: Callable[[Floats], Any]) -> Floats:
        steps = 1e-5 * np.diag(self.units)
        return (function(self.x + steps) - function(self.x - steps)).T / 2e-5

    def errors(self, function: Callable[[Floats], Any]) -> Floats:
        """Standard errors by the delta method: infinite for what the data do not determine."""
        jacobian = self._slopes(self.total(self.curves.days))
        _, strength, directions = np.linalg.svd(jacobian, full_matrices=False)
        along, known = self._slopes(function) @ directions.T, strength > 1e-7 * strength[0]
        errors = np.sqrt(self.variance * ((along[:, known] / strength[known]) ** 2).sum(axis=1))
        lost = np.abs(along[:, ~known]).sum(axis=1) > 1e-4 * np.abs(along).sum(axis=1)
        return np.where(lost, np.inf, errors)


def tabulate(
    solution: Solution, rivals: Floats, beyond_chance: bool
) -> tuple[pd.DataFrame, list[str], list[Check]]:
    """The estimates, the events that stand out from noise, and the checks that decide that."""
    curves, x, slots = solution.curves, solution.x, solution.curves.slots
    names = [(name, None, year) for name, year in curves.baseline(curves.days)]
    quantity, event, year = np.array([*names, *solution.values(x)], object).T

    def every(x: Floats) -> Floats:
        return np.column_stack([x[:, curves.event_parameters :], *solution.values(x).values()])

    value, error = every(x[None])[0], solution.errors(every)
    peak, spread, amplitude = (quantity == name for name in ("peak", "spread", "amplitude"))
    value[peak] %= YEAR
    fixed, margin = (peak | spread) & (error == 0), solution.reach * error
    weak = list(event[amplitude & ((np.abs(value) <= margin) | (not beyond_chance))])
    far = (np.abs(around_the_year(rivals - x[: len(slots)])) > 45).any(axis=0)
    moved = list(dict.fromkeys(n for n in slots["event"][far & slots["peak"]] if n not in weak))
    doubtful = weak + moved
    for one in curves.model.events:
        doubtful += [one.name] * (one.after in doubtful)
    margin[spread] /= value[spread]  # a spread's limits are taken on the logarithmic scale
    unseen = np.abs(around_the_year(value[:, None] - curves.days)).min(axis=1) > 31
    loose = np.isinf(error) | peak & ~fixed & (unseen | (margin > YEAR / 2)) | spread & (margin > 3)
    undated = (peak | spread) & pd.Series(event).isin(doubtful).to_numpy()
    margin[loose | undated] = np.inf
    margin[fixed] = np.nan
    limits = value + np.outer([-1, 1], margin)
    limits[:, spread] = value[spread] * np.exp(np.outer([-1, 1], margin[spread]))
    signs = np.array([1 if one.raises else -1 for one in curves.model.events])
    limits[:, amplitude] = signs * np.maximum(signs * limits[:, amplitude], 0) + 0
    value[np.isinf(error) & (value != 0)] = np.nan
    error[np.isinf(error) | fixed] = np.nan
    table = estimates("", value, error, *limits, event=event, year=year).assign(quantity=quantity)
    table = table.astype({"year": "Int64"}).infer_objects()
    lost = table["event"].fillna(table["quantity"])[loose].unique()
    checks = [
        Check(
            "every event stands out from noise",
            not weak,
            f"Noise could pass for {listed(weak)}, given the freedom that the fit had. Do not "
            "quote their dates or sizes. Survey more often, or leave them out of the model.",
            key="events_detected",
        ),
        Check(
            "every parameter is determined",
            not len(lost),
            f"The data do not determine {listed(lost)}. Add surveys, or drop or tie that part.",
            key="parameters_determined",
        ),
        Check(
            "no other timing fits as well",
            not moved,
            f"A fit with {listed(moved)} more than 45 days away is about as good, so the date is "
            "left open. Fix it from other evidence, such as recaptures.",
            key="no_rival_timing",
        ),
    ]
    unused = [key for key in ("event", "year") if table[key].isna().all()]
    return table.drop(columns=unused), [n for n in event[amplitude] if n not in weak], checks


def check_curve(solution: Solution, point: Floats) -> list[Check]:
    curves, slots, parameters = solution.curves, solution.curves.slots, len(solution.x)
    days = np.arange(curves.days.min(), curves.days.max() + 1)
    lowest = solution.total(days[np.isin(curves.season(days), curves.seasons)])(solution.x).min()
    stuck = dict.fromkeys(slots["event"][((point <= 0) | (point >= 1)) & ~slots["wraps"]])
    return [
        Check(
            "there are enough points for the parameters",
            len(curves.days) >= POINTS_A_PARAMETER * parameters,
            f"The model's {parameters} parameters are too many for {len(curves.days)} points, so "
            "the curve partly follows noise. Survey more often, or fix or tie some parameters.",
            key="enough_points",
        ),
        Check(
            "predicted catchability is never negative",
            lowest >= 0,
            f"The curve falls to {number(lowest)}, which is impossible. Do not use it near its "
            "lowest point. Survey during the dip, or fix wider spreads for the events.",
            key="curve_positive",
        ),
        Check(
            "no timing is at the limit of the search",
            not stuck,
            f"The timing of {listed(stuck)} is at a limit (spreads run from 5 to 70 days), so its "
            "interval means little. Fix it from other evidence.",
            key="off_bounds",
        ),
    ]
