"""Dates as days, which is how the seasonal models count time."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser

from ..results import DataError, Floats
from ..tables import select_columns

YEAR = 365.25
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
    try:
        if isinstance(day, str):
            date = parser.parse(day, default=dt.datetime(2001, 1, 1), dayfirst=True)
            return date.timetuple().tm_yday - 1
        if np.isfinite(day):
            return float(day)
    except (ValueError, TypeError, OverflowError):
        pass
    raise DataError(f'{day!r} is not a day of the year. Write "15 September", or a number.')


def around_the_year(days: Any) -> Any:
    """A difference between days of the year, taken the shorter way round."""
    return days - YEAR * np.round(days / YEAR)
