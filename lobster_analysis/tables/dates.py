"""Seasons, months and dates as people type them."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd
from dateutil import parser

MONTHS = (  # noqa: SIM905
    "january february march april may june july august september october november december"
).split()
# Day 0 of a date that is a bare number: in Excel, in Excel for the Mac before 2011, and in R.
EPOCHS = {
    1900: dt.datetime(1899, 12, 30),
    1904: dt.datetime(1904, 1, 1),
    1970: dt.datetime(1970, 1, 1),
}
EXCEL_DAYS = range(10_000, 80_000)  # 1927 to 2119
_JULIAN_1970 = 2_440_587.5  # SQLite's own count of days

_SEASON = re.compile(r"(\d{4})(?:[.,]0+|\s*[/\-–—_]\s*(\d{4}|\d\d))?")
_NUMERIC_DATE = re.compile(r"(\d\d?)[/.\- ]+(\d\d?)[/.\- ]+(\d{4}|\d\d)\.?(?:[ T,].*)?")
_YEAR_FIRST = re.compile(r"(\d{4})[/.\- 年]*(\d\d?)[/.\- 月]*(\d\d?)[.日]?(?:[ T].*)?")
_AMONG_WORDS = re.compile(r"(?<![\d:])\d{1,4}([/.\-])\d\d?\1\d{1,4}(?![\d:])")
_BARE_NUMBER = re.compile(r"(\d{3,5}|24\d{5}|\d{9,10}|1\d{12})([.,]\d*)?")


def parse_year(value: Any) -> int | None:
    """The year in which a season opened: 1996 for 1996, 1996/97 or 1996-1997."""
    match = _SEASON.fullmatch(str(value))
    if match:
        year, end = int(match[1]), match[2]
        return year if end is None or str(year + 1).endswith(end) else None
    # Simulations and short studies number their years from 0 or 1.
    return int(float(value)) if re.fullmatch(r"\d{1,3}(\.0+)?", str(value)) else None


def parse_month(value: Any) -> int | None:
    text = str(value).casefold().rstrip(".")
    if re.fullmatch(r"\d\d?([.,]0+)?", text):
        number = int(re.split("[.,]", text)[0])
        return number if 1 <= number <= 12 else None
    named = [i for i, name in enumerate(MONTHS, 1) if len(text) >= 3 and name.startswith(text)]
    return named[0] if named else None


def order_evidence(texts: Iterable[str]) -> dict[bool | None, str]:
    """The first date that must be day first (True), month first (False), or is open (None)."""
    evidence: dict[bool | None, str] = {}
    for text in texts:
        match = _NUMERIC_DATE.fullmatch(_without_words(text))
        if match and (first := int(match[1])) != (second := int(match[2])):
            evidence.setdefault(None if max(first, second) <= 12 else first > 12, text)
    return evidence


def open_to_two_epochs(values: Iterable[Any]) -> Any:
    """The first bare number, if all of them are past dates both to Excel and to R. Else None."""
    today = (dt.datetime.now() - EPOCHS[1970]).days
    days = {v: int(str(v)[:5]) for v in values if re.fullmatch(r"\d{5}([.,]\d*)?", str(v))}
    return next(iter(days)) if days and max(days.values()) <= today + 1 else None


def parse_date(value: Any, day_first: bool, epoch: int = 1900) -> dt.datetime | None:
    """The calendar day that a cell names, or None. A time of day is dropped."""
    try:
        if isinstance(value, dt.date):
            return dt.datetime(value.year, value.month, value.day)
        text = _without_words(str(value))
        if _BARE_NUMBER.fullmatch(text):
            return _from_number(float(text.replace(",", ".")), epoch)
        if (match := _YEAR_FIRST.fullmatch(text)) and _names_a_day(text):
            return dt.datetime(*map(int, match.groups()))  # type: ignore[arg-type]
        if match := _NUMERIC_DATE.fullmatch(text):
            day, month = (match[1], match[2]) if day_first else (match[2], match[1])
            return dt.datetime(full_year(int(match[3])), int(month), int(day))
        return _parse_worded(text) if re.search("[A-Za-z]{3}", text) else None
    except (ValueError, OverflowError):
        return None


def full_year(year: int) -> int:
    """A year of two digits is the latest that is not beyond next year."""
    latest = dt.date.today().year + 1
    return year if year >= 100 else latest - (latest - year) % 100


def _without_words(text: str) -> str:
    """The date in the likes of "Wed 2003-11-05", so that words cannot change its order."""
    match = _AMONG_WORDS.search(text)
    return match[0] if match and re.search("[A-Za-z]{2}", text) else text


def _from_number(number: float, epoch: int) -> dt.datetime | None:
    if number > 1e12:
        days = number / 86_400_000
    elif number > 1e8:
        days = number / 86_400  # seconds, as loggers and databases count them
    elif number > 1e6:
        days = number - _JULIAN_1970
    elif epoch == 1970:
        days = number if not 1900 <= number <= 2100 else math.nan  # that would be a year
    else:
        return EPOCHS[epoch] + dt.timedelta(int(number)) if int(number) in EXCEL_DAYS else None
    date = EPOCHS[1970] + dt.timedelta(math.floor(days))
    return date if date.year <= dt.date.today().year + 1 else None


def lacks_year(value: Any) -> bool:
    """True of "3-May", "May 3" and "3/5"."""
    day, month = r"\d\d?(st|nd|rd|th)?", r"[A-Za-z]{3,9}\.?"
    return bool(re.fullmatch(rf"{day}[-/ ]*{month}|{month}[-/ ]*{day}|\d\d?/\d\d?", str(value)))


def with_year(value: Any, year: Any) -> Any:
    """A date that lacks its year, completed from a calendar year, but not from a season."""
    match = re.fullmatch(r"(\d{4})(\.0)?", str(year).strip())
    return f"{str(value).strip()} {match[1]}" if match and lacks_year(str(value).strip()) else value


def with_years(dates: pd.Series, years: pd.Series) -> pd.Series:
    if not any(lacks_year(str(date).strip()) for date in dates.unique()):
        return dates
    return pd.Series(list(map(with_year, dates, years)), dates.index)


def days_from_first(values: Iterable[Any]) -> list[float]:
    """The days along one series, whose dates may lack a year or not say which is the month."""
    texts, readings = [str(value).strip() for value in values], []
    for day_first in True, False:
        days = [parse_date(with_year(text, 2001), day_first) for text in texts]
        known = [day for day in days if day]
        reading = [(day - known[0]).days if day else math.nan for day in days]
        if any(map(lacks_year, texts)):
            reading = [n % 365 for n in reading]
        readings.append((-len(known), sum(abs(n) for n in reading if n == n), reading))
    return min(readings, key=lambda one: one[:2])[2]  # the most dates, in the shortest time


def _names_a_day(text: str) -> bool:
    """False for 2003-11, which would otherwise read as the first of January."""
    return bool(re.match(r"\d{8}|\d{4}\D+\d+\D+\d", text))


class _Centuries(parser.parserinfo):
    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified else full_year(year)


def _parse_worded(text: str) -> dt.datetime | None:
    # The parser fills in what is missing, so a full date is one that two defaults agree on.
    first, second = (
        parser.parse(text, _Centuries(), default=default, dayfirst=True, ignoretz=True).date()
        for default in (dt.datetime(2000, 1, 1), dt.datetime(2004, 3, 2))
    )
    return dt.datetime(first.year, first.month, first.day) if first == second else None
