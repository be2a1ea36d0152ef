"""How an index-removal fit describes and draws itself."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .. import words
from ..results import Result, plotting, voided
from .surveys import Measured, Surveys

MODEL_NAMES = {"annual": "annual", "1q": "1qIR", "2q": "2qIR", "joint": "joint"}
_ASSUMED = {
    "annual": "catchability holds steady within each year",
    "1q": "catchability never changes",
    "2q": "each survey's catchability is the same every year",
    "joint": "undersized animals' catchability changes as legal ones' does, and that none moult "
    "or die between surveys",
}


class StockResult(Result):
    """The headings, units and digits of abundance, exploitation and catchability."""

    _headings = {"exploitation": "Exploitation rate"}
    _units = {"abundance": "{removed}", "catchability": "catch rate ÷ {removed}"}
    _forms = {"exploitation": words.percent, "catchability_ratio": words.two}


@dataclass(frozen=True, eq=False, repr=False)
class IndexRemovalFit(StockResult):
    """What `index_removal` returns. ``plot("surveys")`` draws the fit through the catch rates.

    ``statistics`` has ``deviance``, ``df``, ``parameters``, ``dispersion`` (deviance over df),
    ``log_likelihood``, ``aic`` and ``objective``, which is Σ(catch · ln expected − expected).

    Attributes
    ----------
    fitted : pandas.DataFrame
        Each survey's observed and expected catch rate.
    """

    model: str = field(kw_only=True)
    fitted: pd.DataFrame = field(kw_only=True)
    _surveys: Surveys = field(kw_only=True)
    _measured: Measured | None = field(default=None, kw_only=True)  # if the intervals used it

    @property
    def weights(self) -> str:
        return self._surveys.weights

    @property
    def _usable(self) -> pd.Series:
        """The years whose stock is neither infinite nor merely the catch."""
        size = self.rows("abundance")["estimate"]
        return np.isfinite(size) & (size > self._surveys.total_removed)

    def _findings(self) -> Iterable[str]:
        size, rate, known = self.rows("abundance"), self.rows("exploitation"), self._usable
        place = f"At {self.about['place']}, the" if self.about.get("place") else "The"
        opening, unit = f"{place} {MODEL_NAMES[self.model]} model", self._unit("abundance")
        if voided(self.checks) or not known.any():
            yield f"{opening} gives no usable estimate of the stock from this table."
            return
        size, rate = size[known], rate[known].dropna(subset="estimate")
        latest = f"in {size['year'].iloc[-1]} at {words.estimate(size.iloc[-1], unit=unit)}"
        yield f"{opening} puts the stock before fishing {latest}."
        if len(size) > 1:
            years = words.counted(len(size), "year") + " that could be estimated" * (not all(known))
            spread = f"{words.spread(size['estimate'])} {unit}".rstrip()
            yield f"Over the {years}, it {'ranged' if ' to ' in spread else 'was'} {spread}."
        if len(rate):
            taken = words.estimate(rate.iloc[0], words.percent)
            taken = words.spread(rate["estimate"], words.percent) if len(rate) > 1 else taken
            yield f"By the year's last survey the fishery had taken {taken} of the stock."
        for name in {"catchability_ratio", "relative_catchability"} & set(self.kinds):
            yield from self._changes(self.rows(name).tail(len(self._surveys.names) - 1))
        if size["lower"].notna().any():
            between = (
                f", which allow for the scatter between {self._measured.clusters}"
                if self._measured
                else ""
            )
            yield f"Brackets hold {100 * self.level:g}% intervals{between}."
        same = "catch" in self._surveys.table and "effort" not in self._surveys.table
        yield f"This assumes that {_ASSUMED[self.model]}" + (
            ", and that every survey lifted the same number of pots." if same else "."
        )
        if self.model == "2q":
            yield "If catchability has good and bad years, the estimate tends to be too high."

    def _changes(self, ratios: pd.DataFrame) -> Iterable[str]:
        for _, row in ratios[np.isfinite(ratios["estimate"])].iterrows():
            yield (
                f"Catchability at the {row['survey']} survey was "
                f"{words.estimate(row, words.two, 'times')} that at the "
                f"{self._surveys.names[0]} survey."
            )
            if row["upper"] < 1 or row["lower"] > 1:
                yield f"So catchability {'fell' if row['upper'] < 1 else 'rose'}."
            else:
                yield "These data cannot rule out that it stayed the same."

    def _plot_fit(self) -> Any:
        return self._panels("abundance", "exploitation")

    def _plot_surveys(self) -> Any:
        """A panel a year. Each fitted line reaches a catch rate of 0 at that year's abundance."""
        rows = self.fitted.merge(self.rows("abundance"))
        rows["fall"] = rows["expected"] / (rows["estimate"] - rows["removed"])
        reach = 1.08 * rows["estimate"].clip(*rows["removed"].max() * np.array([1, 3])).max()
        years, tiers = rows["year"].nunique(), (rows["year"].nunique() + 4) // 5
        shape = {"height": 0.9 + 1.3 * tiers, "sharex": True, "sharey": True, "squeeze": False}
        figure, axes = plotting.panels(tiers, -(-years // tiers), **shape)
        for ax, (year, part) in zip(axes.flat, rows.groupby("year"), strict=False):
            for series, name in enumerate(self._surveys.names):
                one = part[part["survey"] == name]
                colour = plotting.COLOURS[series % 6] if "survey" in self.table else plotting.GREY
                for x, y, fall in one[["removed", "expected", "fall"]].to_numpy():
                    ax.plot([0, reach], y + fall * (x - np.r_[0, reach]), colour, linewidth=0.7)
                style = {"color": plotting.COLOURS[series % 6], "label": f" {name}", "zorder": 3}
                marker = plotting.MARKERS[series % 6]
                ax.plot(one["removed"], one["catch_rate"], marker, clip_on=False, **style)
            ax.set(title=str(year), xlim=(-0.06 * reach, reach))
        for ax in axes.flat[years:]:
            ax.set_visible(False)
        axes[0, 0].set_ylim(0, 1.12 * rows[["catch_rate", "expected"]].max(axis=None))
        axes[0, 0].locator_params("x", nbins=2)
        plotting.plain_numbers(axes[0, 0].xaxis)
        figure.supxlabel(self._heading("abundance").replace("Abundance", "Removed so far", 1))
        figure.supylabel("Survey catch rate")
        plotting.legend_above(figure, axes[0, 0])
        return figure
