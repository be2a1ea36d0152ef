"""A seasonal model as arrays, for many trial timings at once.

A timing holds the free peaks and the logarithms of the free spreads. Given it, catchability is
linear in the baseline's coefficients and in the free amplitudes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..results import Floats
from .dates import MIDDLE_95, YEAR, around_the_year, day_of_year
from .models import SeasonalModel, Tied
from .temperature import TemperatureCycle

SPREADS = (5.0, 70.0)


def bell(days: Any, peak: Any, spread: Any, *, repeats: bool) -> Any:
    """The normal density, wrapped round the year if it repeats."""
    gap = np.abs(around_the_year(days - peak)) if repeats else days - peak
    rate = -0.5 / spread**2
    # The floor keeps exp away from numbers so small that they are slow.
    height = np.exp(np.maximum(rate * gap**2, -200))
    if repeats:
        height += np.exp(np.maximum(rate * (YEAR - gap) ** 2, -200))
    return height / (spread * np.sqrt(2 * np.pi))


@dataclass(frozen=True)
class Shape:
    """One event under each trial timing. Its amplitude is `scale` times free amplitude `column`."""

    peaks: Floats  # (trials, occurrences)
    repeats: bool
    spread: Floats
    column: int
    scale: Floats

    def curve(self, days: Floats) -> Floats:
        bells = bell(days, self.peaks[..., None], self.spread[:, None, None], repeats=self.repeats)
        return (bells[:, 0] if bells.shape[1] == 1 else bells.sum(axis=1)) * self.scale[:, None]


@dataclass(frozen=True, eq=False)
class Curves:
    model: SeasonalModel
    origin: pd.Timestamp
    days: Floats  # of the observations
    temperature: TemperatureCycle | None

    def season(self, days: Floats) -> Any:
        return (days - day_of_year(self.model.season_opens) + 0.75) // YEAR

    @cached_property
    def seasons(self) -> Floats:
        return np.unique(self.season(self.days))

    @cached_property
    def slots(self) -> np.ndarray:
        """What each entry of a timing is, and the range from which it is first drawn."""
        rows: list[tuple[Any, ...]] = []
        for event in self.model.events:
            if event.peak is None and not event.after:
                near = np.nan if event.near is None else day_of_year(event.near)
                first = day_of_year(self.model.season_opens) if event.yearly else 0
                wraps = not event.yearly and event.only_year is None
                count = len(self.seasons) if event.yearly else 1
                rows += [(event.name, True, first, first + YEAR, wraps, near)] * count
            if event.spread is None:
                rows.append((event.name, False, *np.log(SPREADS), False, np.nan))
        kinds = {"event": "O", "peak": "?", "low": "f8", "high": "f8", "wraps": "?", "near": "f8"}
        return np.array(rows, list(kinds.items()))

    @property
    def event_parameters(self) -> int:
        return len(self.slots) + sum(not (e.amplitude or e.depth) for e in self.model.events)

    def baseline(self, days: Floats) -> dict[tuple[str, int | None], Floats]:
        """The baseline's columns, by quantity and season."""
        opens, season = day_of_year(self.model.season_opens), self.season(days)
        pivot = opens + (day_of_year(self.model.pivot) - opens) % YEAR
        if self.temperature:
            waves = {"wave": self.temperature.wave(self.origin + pd.to_timedelta(days, "D"))}
        else:
            angle = 2 * np.pi * days / YEAR
            waves = {"wave_cosine": np.cos(angle), "wave_sine": np.sin(angle)}
        trend = days - YEAR * season - pivot if self.model.trend == "yearly" else days
        columns: dict[tuple[str, int | None], Floats] = {("level", None): np.ones_like(days)}
        for how, parts in ((self.model.trend, {"trend": trend}), (self.model.wave, waves)):
            for name, values in parts.items():
                if how == "one":
                    columns[name, None] = values
                for s in self.seasons if how == "yearly" else ():
                    columns[name, self.origin.year + int(s)] = values * (season == s)
        return columns

    def shapes(self, timings: Floats) -> dict[str, Shape]:
        entries, ones = iter(timings.T), np.ones(len(timings))
        shapes: dict[str, Shape] = {}
        columns = 0
        for event in self.model.events:
            repeats = not event.yearly and event.only_year is None
            if event.yearly:
                peaks = self._every_season(np.column_stack([next(entries) for _ in self.seasons]))
            elif not event.after:
                peak = next(entries) if event.peak is None else day_of_year(event.peak) * ones
                peaks = peak[:, None] + YEAR * (event.only_year or 0)
            if isinstance(event.spread, Tied):
                spread = shapes[event.spread.event].spread * event.spread.times
            else:
                spread = np.exp(next(entries)) if event.spread is None else event.spread * ones
            if event.after:
                leader = shapes[event.after]
                peaks = leader.peaks + MIDDLE_95 * (leader.spread + spread)[:, None]
                repeats = leader.repeats
            if tie := event.amplitude or event.depth:
                other = shapes[tie.event]
                column, size = other.column, np.abs(other.scale) * tie.times
                size = size * spread / other.spread if event.depth else size
            else:
                column, size, columns = columns, ones, columns + 1
            sign = 1 if event.raises else -1
            shapes[event.name] = Shape(peaks, repeats, spread, column, sign * size)
        return shapes

    def _every_season(self, peaks: Floats) -> Floats:
        """A season with no data, whose events may spill into one that has, borrows a peak."""
        every = np.arange(self.seasons[0] - 1, self.seasons[-1] + 2)
        return peaks[:, np.abs(every[:, None] - self.seasons).argmin(axis=1)] + YEAR * every

    def event_columns(self, timings: Floats, days: Floats) -> Floats:
        """(trials, free amplitudes, days). The free amplitudes are never negative."""
        shapes = self.shapes(timings).values()
        columns = np.zeros((len(timings), self.event_parameters - len(self.slots), len(days)))
        for shape in shapes:
            columns[:, shape.column] += shape.curve(days)
        return columns
