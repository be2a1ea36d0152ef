"""The best seasonal curve, its errors, and whether to believe them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..results import Check, Floats, estimates, listed
from ..words import number
from .curves import Curves
from .dates import YEAR, around_the_year
from .search import Search, best_first, distinct

POINTS_A_PARAMETER = 3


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


def rival_timings(
    search: Search, optima: Floats, misfit: Floats, cutoff: float
) -> tuple[Floats, Floats]:
    """The timings that the search found within `cutoff`: all of them, then the separate optima."""
    if not optima.size:
        return optima, optima
    close = misfit <= max(cutoff, misfit[0])
    separate = distinct(*best_first(optima[close], misfit[close]))
    settled = search.named(search.settled(separate[:30])[0])
    return search.timings(search.named(optima[close][:2000])), search.timings(settled)


def tabulate(
    solution: Solution, alike: Floats, rivals: Floats, beyond_chance: bool
) -> tuple[pd.DataFrame, list[str], list[Check]]:
    """The estimates, the events that stand out from noise, and the checks that decide that.

    `alike` are timings that fit about as well as the best, and `rivals` are the optima among them.
    """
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
    far = (np.abs(around_the_year(alike - x[: len(slots)])) > 45).any(axis=0)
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
    others = every(np.c_[rivals, np.tile(x[len(slots) :], (len(rivals), 1))])
    others[:, peak] = value[peak] + around_the_year(others[:, peak] - value[peak])
    timed = peak | spread
    limits[0, timed] = np.minimum(limits[0], others.min(axis=0))[timed]
    limits[1, timed] = np.maximum(limits[1], others.max(axis=0))[timed]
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
    curve = solution.total(days[np.isin(curves.season(days), curves.seasons)])(solution.x)
    lowest = curve.min()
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
            lowest >= -0.03 * curve.max(),  # a curve that touches 0 crosses it by noise alone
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
