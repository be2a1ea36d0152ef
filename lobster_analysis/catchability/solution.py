"""A fitted seasonal curve: its parameters, their errors, and whether to believe them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..results import Check, Floats, listed
from .curves import Curves
from .dates import YEAR, around_the_year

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
        return np.split(x, [len(self.curves.slots), -len(self._baseline_names)])

    @cached_property
    def _baseline_names(self) -> list[tuple[str, int | None]]:
        return list(self.curves.baseline(self.curves.days))

    def components(
        self, x: Floats, days: Floats, columns: Floats | None = None
    ) -> dict[str, Floats]:
        timing, amplitudes, coefficients = self._parts(x)
        if columns is None:
            columns = np.array(list(self.curves.baseline(days).values()))
        shapes = self.curves.shapes(timing[None]).items()
        events = {name: amplitudes[s.column] * s.curve(days)[0] for name, s in shapes}
        return {"baseline": coefficients @ columns, **events}

    def total(self, days: Floats) -> Callable[[Floats], Floats]:
        columns = np.array(list(self.curves.baseline(days).values()))
        return lambda x: np.sum(list(self.components(x, days, columns).values()), axis=0)

    def quantities(self, x: Floats) -> dict[tuple[str, str | None, int | None], float]:
        """By quantity, event and year."""
        timing, amplitudes, coefficients = self._parts(x)
        names = [(name, None, year) for name, year in self._baseline_names]
        found: dict[Any, float] = dict(zip(names, coefficients, strict=True))
        seasons = self.curves.seasons.astype(int)
        for name, shape in self.curves.shapes(timing[None]).items():
            if shape.peaks.shape[1] == 1:
                found["peak", name, None] = shape.peaks[0, 0]
            else:
                for season, peak in zip(
                    seasons, shape.peaks[0, seasons - seasons[0] + 1], strict=True
                ):
                    found["peak", name, self.curves.origin.year + int(season)] = peak
            found["spread", name, None] = shape.spread[0]
            found["amplitude", name, None] = amplitudes[shape.column] * shape.scale[0]
        return found

    def _slopes(self, function: Callable[[Floats], Any]) -> Floats:
        steps = 1e-5 * np.diag(self.units)
        return np.array([function(self.x + s) - function(self.x - s) for s in steps]).T / 2e-5

    @cached_property
    def _directions(self) -> tuple[Floats, Floats]:
        _, strength, directions = np.linalg.svd(self._slopes(self.total(self.curves.days)))
        return strength, directions

    def errors(self, function: Callable[[Floats], Any]) -> Floats:
        """Standard errors by the delta method: infinite for what the data do not determine."""
        strength, directions = self._directions
        along, known = self._slopes(function) @ directions.T, strength > 1e-7 * strength[0]
        errors = np.sqrt(self.variance * ((along[:, known] / strength[known]) ** 2).sum(axis=1))
        lost = np.abs(along[:, ~known]).sum(axis=1) > 1e-4 * np.abs(along).sum(axis=1)
        return np.where(lost, np.inf, errors)


def estimate_table(solution: Solution) -> pd.DataFrame:
    found = solution.quantities(solution.x)
    table = pd.DataFrame(list(found), columns=["quantity", "event", "year"]).astype(
        {"year": "Int64"}
    )
    value = np.array(list(found.values()))
    error = solution.errors(lambda x: np.array(list(solution.quantities(x).values())))
    value = np.where(table["quantity"] == "peak", value % YEAR, value)
    margin = solution.reach * error
    spread = (table["quantity"] == "spread").to_numpy()
    factor = np.exp(np.minimum(margin[spread] / value[spread], 50))
    factor[np.isinf(margin[spread])] = np.inf
    table["estimate"] = np.where(np.isinf(error) & (value != 0), np.nan, value)
    table["std_error"] = np.where(np.isfinite(error), error, np.nan)
    table["lower"], table["upper"] = value - margin, value + margin
    table.loc[spread, ["lower", "upper"]] = np.c_[value[spread] / factor, value[spread] * factor]
    return table.drop(columns=[key for key in ("event", "year") if table[key].isna().all()])


def check_fit(
    solution: Solution, table: pd.DataFrame, rivals: Floats, point: Floats
) -> tuple[Check, ...]:
    curves, slots, parameters = solution.curves, solution.curves.slots, len(solution.x)
    every_day = np.arange(curves.days.min(), curves.days.max() + 1)
    observed_seasons = np.isin(curves.season(every_day), curves.seasons)
    lowest = solution.total(every_day[observed_seasons])(solution.x).min()
    peaks = np.flatnonzero(slots["kind"] == "peak")
    # A rival that only swaps two events' names has each of its peaks near one of ours.
    gaps = np.abs(around_the_year(rivals[:, peaks, None] - solution.x[peaks])).min(
        axis=1, initial=YEAR
    )
    moved = slots["event"].iloc[peaks[(gaps > 45).any(axis=0)]].unique()
    stuck = slots["event"][((point <= 0) | (point >= 1)) & ~slots["wraps"]].unique()
    lost = table.get("event", table["quantity"]).fillna(table["quantity"])[table["estimate"].isna()]
    return (
        Check(
            "there are enough points for the parameters",
            len(curves.days) >= POINTS_A_PARAMETER * parameters,
            f"{parameters} parameters are too many for {len(curves.days)} points, so the curve "
            "will follow noise. Fix or tie some, and rank models by AICc.",
        ),
        Check(
            "predicted catchability is never negative",
            lowest >= 0,
            f"The curve falls to {lowest:.3g}, which is impossible. Fix the events' spreads, or "
            "survey during the dip.",
        ),
        Check(
            "every parameter is determined",
            lost.empty,
            f"The data do not determine {listed(lost.unique())}. Drop or tie that part.",
        ),
        Check(
            "no timing is at the limit of the search",
            not len(stuck),
            f"The timing of {listed(stuck)} is at a limit (spreads run from 5 to 70 days), so its "
            "interval means little. Fix it from other evidence.",
        ),
        Check(
            "no other timing fits as well",
            not len(moved),
            f"A fit with {listed(moved)} more than 45 days away is about as good, so the "
            "intervals are too narrow. Fix the timing from other evidence.",
        ),
    )
