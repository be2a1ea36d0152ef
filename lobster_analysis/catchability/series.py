"""What the seasonal analyses share: checks of a dated table, and results that hold dates."""

import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .. import words
from ..display import Table
from ..results import Check, Result
from ..tables.design import PLACES, not_pooled
from .dates import YEAR

CHANCE = 0.01  # stricter than usual, since a search over dates finds patterns in noise


def one_series(table: pd.DataFrame, *others: str) -> Check:
    """Fails if places, depths or `others`, whose calendars may differ, are run together."""
    labels = table.filter(regex="(?i)^(?!.*depth)")
    for _, depth in table.filter(regex="(?i)depth").items():
        if not (depth.dtype.kind == "f" and depth.nunique() > 12 and depth.std() < 3):  # the tide
            labels = labels.assign(depth=depth.astype(object))
    remedy = "Their seasons may differ, and the fit blurs them. Analyse each on its own."
    return not_pooled(labels, (*PLACES, "station", "depth", *others), remedy=remedy)


def covers_the_year(dates: pd.Series, name: str) -> Check:
    days = np.unique(dates.dt.day_of_year - 1)
    gaps = np.diff(np.r_[days, days[0] + 365])
    start, gap = days[gaps.argmax()], gaps.max()
    found = "The record is shorter than a year"
    if gap > 125:
        found = f"No date lies between {words.day(start)} and {words.day(start + gap)}"
    return Check(
        f"the {name} span a year",
        gap <= 125 and (dates.max() - dates.min()).days >= 330,
        f"{found}, so the yearly wave cannot be told from the level or the trend. Use the curve "
        f"only on dates that were sampled, or add {name} from the rest of the year.",
    )


@dataclass(frozen=True, eq=False, repr=False)
class Dated(Result):
    """A result with days of the year, which `table` keeps between 0 and 365.25.

    Attributes
    ----------
    unwrapped : pandas.DataFrame
        An interval that runs over New Year has no ordered limits within one year, so `table`
        gives it the whole year. This has its true limits, such as −4 to 9, which are printed.
    """

    unwrapped: pd.DataFrame = field(init=False)

    def __post_init__(self) -> None:
        table, limits = self.table.copy(), ["lower", "upper"]
        days = table["quantity"].isin(["peak", "warmest_day"])
        table.loc[days & ((table["lower"] < 0) | (table["upper"] > YEAR)), limits] = 0, YEAR
        vars(self).update(unwrapped=self.table, table=table)
        super().__post_init__()

    @property
    def _printed(self) -> "Dated":
        twin, table = copy.copy(self), self.unwrapped.copy()
        unknown = np.isinf(table["upper"]) & (self.table["upper"] == YEAR)
        table.loc[unknown, ["lower", "upper"]] = 0, 364
        vars(twin)["table"] = table
        return twin

    def _text(self, quantity: str, **keys: Any) -> str:
        row = self._printed.row(quantity, **keys)
        return words.estimate(row, self._form(quantity), self._unit(quantity))

    def formatted(self, *quantities: str) -> Table:
        """The table, or the named quantities of it, rounded and with days as dates."""
        return Result.formatted(self._printed, *quantities)
