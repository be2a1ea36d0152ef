"""Numbers and labels as results and the book print them."""

import calendar
import datetime as dt
import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

NOT_ESTIMATED = "—"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SMALL = "no one two three four five six seven eight nine ten".split()  # noqa: SIM905


def number(value: Any, digits: int = 3, *, places: int | None = None) -> str:
    """To `digits` significant figures, or to `places` decimals. Whole-number types stay exact."""
    if pd.isna(value):
        return NOT_ESTIMATED
    sign, size = "−" if value < 0 else "", abs(value)
    if math.isinf(size):
        return sign + "∞"
    if places is not None:
        return f"{sign if round(size, places) else ''}{size:,.{places}f}"
    if isinstance(value, int | np.integer) or size == 0:
        return f"{sign}{size:,.0f}"
    mantissa, exponent = f"{size:.{digits - 1}e}".split("e")
    if not -3 <= int(exponent) < 9:
        return f"{sign}{mantissa}\u00a0×\u00a010{str(int(exponent)).translate(_SUPERSCRIPT)}"
    return f"{sign}{float(f'{mantissa}e{exponent}'):,.{max(digits - 1 - int(exponent), 0)}f}"


def two(value: Any) -> str:
    return number(value, places=2)


def three(value: Any) -> str:
    return number(value, places=3)


def percent(share: Any, places: int = 0) -> str:
    return NOT_ESTIMATED if pd.isna(share) else number(100 * share, places=places) + "%"


def p(value: float) -> str:
    """A P value, to two significant figures."""
    return "< 0.0001" if value < 1e-4 else number(value, 2, places=4 if value < 1e-3 else None)


def p_is(value: float) -> str:
    return f"P {p(value) if value < 1e-4 else '= ' + p(value)}".replace(" ", "\u00a0")


def span(low: Any, high: Any, form: Callable[[Any], str] = number) -> str:
    if pd.isna(low) and pd.isna(high):
        return NOT_ESTIMATED
    return f"{form(low)} to {form(high)}"


def estimate(row: Any, form: Callable[[Any], str] = number, unit: str = "") -> str:
    """A row of a result table as "estimate unit (lower to upper)"."""
    point = f"{form(row['estimate'])} {unit}".rstrip()
    if pd.isna(row["lower"]) and pd.isna(row["upper"]) or row["lower"] == row["upper"] == 1:
        return point  # the second is a reference level, which is 1 by definition
    return f"{point} ({span(row['lower'], row['upper'], form)})"


def estimates(rows: pd.DataFrame, form: Callable[[Any], str] = number) -> list[str]:
    return [estimate(row, form) for _, row in rows.iterrows()]


def spread(values: Any, form: Callable[[Any], str] = number) -> str:
    """Such as "from 3 to 7", or "3" if that is the only value."""
    low, high = form(pd.Series(values).min()), form(pd.Series(values).max())
    return low if low == high else f"from {low} to {high}"


def listed(items: Any, limit: int = 12) -> str:
    """Items as an English list, cut short after `limit`."""
    names = [str(item) for item in items]
    if len(names) > limit:
        names = [*names[:limit], f"{len(names) - limit:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, noun: str = "") -> str:
    """Such as "no years", "one year" or "12 years"."""
    word = _SMALL[count] if count < len(_SMALL) else f"{count:,}"
    return f"{word} {noun}{'' if count == 1 else 's'}" if noun else word


def label(name: Any) -> str:
    """One of our labels without its underscores. Anyone else's is left as it was typed."""
    return str(name).replace("_", " ") if re.fullmatch("[a-z_]+", str(name)) else str(name)


def heading(name: Any) -> str:
    """As `label`, to begin a cell or a title. A short code or a genotype keeps its case."""
    ours = re.fullmatch(r"(?!((.)\2+)+$)[a-z_]{3,}", str(name))
    return label(name).capitalize() if ours else str(name)


def key(value: Any) -> str:
    """A year, date, size or label as it stands in a table's margin."""
    if isinstance(value, dt.date):
        return f"{value.day} {value:%b %Y}"
    if isinstance(value, bool | np.bool_):
        return "Yes" if value else "No"
    return f"{value:.10g}".replace("-", "−") if isinstance(value, float) else heading(value)


def cell(value: Any) -> str:
    """Any cell of a plain table. Whole numbers stay exact."""
    if pd.isna(value) or isinstance(value, float) and value % 1:
        return number(value)
    if isinstance(value, float | int | np.integer) and not isinstance(value, bool):
        return number(value, places=0)
    return label(value) if isinstance(value, str) else key(value)


def day(day_of_year: float) -> str:
    """Days since 1 January as a date, such as "28 September"."""
    if not np.isfinite(day_of_year):
        return NOT_ESTIMATED
    date = dt.date(2001, 1, 1) + dt.timedelta(round(day_of_year) % 365)
    return f"{date.day} {calendar.month_name[date.month]}"
