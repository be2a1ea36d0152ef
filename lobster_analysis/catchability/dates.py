"""What the seasonal analyses share: dates as days, checks of them, and results that hold them."""

import copy
import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser

from .. import words
from ..display import Table
from ..results import Check, DataError, Floats, Result
from ..tables import select_columns
from ..tables.design import PLACES, not_pooled

YEAR = 365.25
CHANCE = 0.01  # stricter than usual, since a search over dates finds patterns in noise
MIDDLE_95 = 1.96  # an event "lasts" this many standard deviations either side of its peak


def new_year_before(dates: pd.Series) -> pd.Timestamp:
    return pd.Timestamp(int(dates.min().year), 1, 1)


def days_since(origin: pd.Timestamp, dates: Any) -> Floats:
    given = pd.Series([dates] if np.ndim(dates) == 0 else dates)
    if not pd.api.types.is_datetime64_dtype(given) or given.isna().any():
        given = select_columns(pd.DataFrame({"date": given}), {"date": "date"})["date"]
    return (given.to_numpy() - origin.to_datetime64()) / np.timedelta64(1, "D")


def day_of_year(day: float | str) -> float:
    """Days since 1 January, from a number of them or from a date such as "15 September"."""
    with suppress(ValueError, TypeError, OverflowError):
        if isinstance(day, str) and not re.fullmatch(r"\s*\d{1,3}(\.0)?\s*", day):
            day_first = not day[:4].isdigit()  # a year is followed by its month
            date = parser.parse(day, default=dt.datetime(2001, 1, 1), dayfirst=day_first)
            return date.timetuple().tm_yday - 1
        if np.isfinite(float(day)):
            return float(day)
    raise DataError(f'{day!r} is not a day of the year. Write "15 September", or a number.')


def around_the_year(days: Any) -> Any:
    """A difference between days of the year, taken the shorter way round."""
    return days - YEAR * np.round(days / YEAR)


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
        key=f"{name}_span_a_year",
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
        table = self.table.copy()
        days = table["quantity"].isin(["peak", "warmest_day"]).to_numpy()
        wraps = days & ((table["lower"].to_numpy() < 0) | (table["upper"].to_numpy() > YEAR))
        if wraps.any():
            table.loc[wraps, ["lower", "upper"]] = 0, YEAR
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
