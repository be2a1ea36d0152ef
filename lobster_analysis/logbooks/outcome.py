"""How a standardised index describes and draws itself, and passes to the assessment."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .. import words
from ..results import DataError, Result
from ..tables import validate
from ..tables.layouts.stock import HALF_YEARS


def _times(rows: pd.DataFrame) -> pd.Series:
    return rows["year"].astype(float) + 0.5 * (rows.get("season") == HALF_YEARS[1])


@dataclass(frozen=True, eq=False, repr=False)
class CatchRateIndex(Result):
    """What `standardise_cpue` returns.

    Attributes
    ----------
    adjustments : pandas.DataFrame
        By period, what each factor multiplied the index by, when added after those to its left.
        Together they turn the raw index into the standardised one.
    """

    adjustments: pd.DataFrame = field(default_factory=pd.DataFrame)
    _independent: str = ""
    _ends: tuple[str, str] = ("", "")
    _shared: tuple[str, ...] = ()  # the factors whose effects vary from year to year

    _headings = {"index": "Standardised index", "raw_index": "Raw index"}
    _forms = dict.fromkeys(_headings, words.two)

    def catch_rates(self, *, extra_error: float = 0.2, season: str | None = None) -> pd.DataFrame:
        """The index as the assessment's ``catch_rates`` table, less any period that has none.

        Parameters
        ----------
        extra_error : float
            The standard deviation of log catchability between periods, which logbooks cannot
            show. It is combined with the sampling error, which alone would overweight the index.
        season : {"autumn_winter", "spring_summer"}, optional
            For a yearly index, whose years must open in April: the half that it stands for.
        """
        rows = self.rows("index").dropna(subset="std_error")
        if rows.empty or not extra_error >= 0:
            raise DataError("This needs an index with intervals, and an extra_error of 0 or more.")
        if ("season" in rows) == bool(season):
            raise DataError(
                'The assessment works in half-years. Either standardise with per="half_year", or '
                "name the season that a yearly index stands for."
            )
        table = pd.DataFrame({"year": rows["year"], "season": rows.get("season", season)})
        error = np.hypot(rows["std_error"] / rows["estimate"], extra_error)
        table = table.assign(catch_rate=rows["estimate"], log_error=error).reset_index(drop=True)
        table.attrs = {key: self.about[key] for key in self.about.keys() & {"simulated", "place"}}
        return validate(table, "catch_rates")

    def _findings(self) -> Iterator[str]:
        found, (first, last), moved = self.statistics, self._ends, np.log(self.adjustments)
        if np.isnan(found["change"]):
            yield "These records cannot give a standardised index."
            return
        low, high = found["change_lower"], found["change_upper"]
        change = {"estimate": found["change"], "lower": low, "upper": high}
        verdict = "a fall" if high < 1 else "a rise" if low > 1 else "no clear change"
        yield (
            f"Adjusted for {words.listed(moved) or 'nothing'}, the catch rate in {last} was "
            f"{words.estimate(change, words.percent)} of that in {first}"
            + (f": {verdict}." if np.isfinite(low) else ".")
        )
        if moved.size:
            yield f"The raw figure is {words.percent(found['raw_change'])}."
        if moved.shape[1] > 1:
            yield f"Adjusting for {moved.abs().mean().idxmax()} moved the index most."
        if np.isfinite(low):
            yield (
                f"The intervals take {self._independent} as independent, and leave out any change "
                "in catchability that the whole fleet shares."
            )
        if self._shared:
            factors = words.listed(f"{name}s" for name in self._shared)
            yield f"They do allow for {factors} that were good in some years and bad in others."

    def _plot_index(self) -> Any:
        from .. import plotting

        figure, ax = plotting.panels(height=2.5)
        raw, index = self.rows("raw_index"), self.rows("index")
        ax.plot(_times(raw), raw["estimate"], "s", color=plotting.ORANGE, mfc="none", label="Raw")
        plotting.intervals(ax, _times(index), index, label="Standardised")
        ax.set(xlabel="Year", ylabel="Index (geometric mean 1)", ylim=(0, None))
        plotting.whole_numbers(ax.xaxis, 10)
        ax.legend(loc="lower left", ncols=2)
        return figure

    def _plot_influence(self) -> Any:
        from .. import plotting

        moved = self.adjustments if self.adjustments.size else self.adjustments.assign(nothing=1.0)
        times = _times(moved.index.to_frame())
        figure, axes = plotting.panels(1, moved.shape[1], height=2.2, sharey=True, squeeze=False)
        for ax, name in zip(axes.flat, moved, strict=True):
            ax.bar(times, moved[name] - 1, 0.8 * times.diff().min())
            ax.axhline(0, color=plotting.GREY, linewidth=0.8)
            ax.set(title=words.heading(name), xlim=(times.min() - 1, times.max() + 1))
            plotting.whole_numbers(ax.xaxis, 3)
        axes[0, 0].set_ylabel("Change to the index")
        plotting.percentages(axes[0, 0].yaxis)
        return figure
