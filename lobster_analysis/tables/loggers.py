"""A temperature logger's export: its headings, its unit, and its readings out of the water."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ..results import DataError, listed, warn
from ..words import key
from .cells import COLDEST, HOTTEST
from .codes import in_rows
from .headers import match_headings
from .layouts.seasons import TEMPERATURE
from .schema import Faults, ReadOptions, tidy
from .validation import clean_table

_HEADINGS = {
    "date": r"\bdate|time ?stamp|^time\b.*[(,]",
    "temperature": r"\btemp(erature)?[cf]?(?![a-z])",
}
_UNIT = r"(?:[°º˚*]|\bdeg(?:rees?)?|\b(?:temp(?:erature)?|units?)\W*) ?([CF])\b|\b(cels|fahr)"
_DAY = r"^\s*(\d+[/.\-]\d+[/.\-]\d+)[ T,].*"


def logger_headings(headings: Sequence[Any], renamed: Mapping[str, str]) -> dict[str, str]:
    """Our name for each heading like "Date Time, GMT-04:00", where no column has that name."""
    found = {column.name for column in match_headings(headings, TEMPERATURE, renamed) if column}
    return {
        tidy(heading): name
        for name, pattern in _HEADINGS.items()
        for heading in headings
        if name not in found and re.search(pattern, tidy(heading).replace("_", " "), re.I)
    }


def clean_readings(
    raw: pd.DataFrame, faults: Faults, options: ReadOptions, how: dict[str, str], title: str
) -> pd.DataFrame:
    """As `clean_table`, but a logger's stray readings are reported and do not stop the file."""
    theirs = logger_headings(list(raw), options.columns)
    if len(set(theirs.values())) < len(theirs):
        raise DataError(
            f"{faults.origin}: choose among {listed(f'{h!r}' for h in theirs)}. Map the one that "
            'you want to date or temperature, under "columns" in sources.yml or read().'
        )
    options = replace(options, columns={**theirs, **options.columns})
    matched = match_headings(list(raw), TEMPERATURE, options.columns)
    at = {column.name: heading for heading, column in zip(raw, matched, strict=True) if column}
    if len(at) < 2 or raw.columns.has_duplicates:
        return clean_table(raw, TEMPERATURE, faults, options, how, from_file=True)
    units = [f"unit {u}" for u in pd.unique(raw.filter(regex="(?i)^units?$").to_numpy().ravel())]
    if unit := _unit(
        faults, [at["temperature"]], units, [title] * ("temperature" not in options.units)
    ):
        options = replace(options, units={**options.units, "temperature": unit})
    days = raw[at["date"]].astype(str).str.replace(_DAY, r"\1", regex=True)
    frequent = len(raw) > 3 * days.nunique() and (days != raw[at["date"]]).any()
    # Under our own headings, unlabelled Fahrenheit is left to the layout's range and checks.
    warm = not unit and pd.to_numeric(raw[at["temperature"]], errors="coerce").quantile() > 32
    if not (theirs or options.deployed or frequent and not warm):
        return clean_table(raw, TEMPERATURE, faults, options, how, from_file=True)

    raw[at["date"]] = _in_sequence(days, how) if frequent and options.day_first is None else days
    lenient = replace(TEMPERATURE.columns[1], kind="number", unit="°C")
    layout = replace(TEMPERATURE, columns=(TEMPERATURE.columns[0], lenient))
    table = clean_table(raw, layout, faults, options, how, from_file=True)
    if theirs and (events := table["temperature"].isna()).any():
        how["skipped"] = f"{in_rows(faults.rows[events])}, with no reading"
        table = table[~events]
    table = _in_water(table, faults, options.deployed)
    how["rows"] = f"{len(table):,}"
    return table.reset_index(drop=True)


def _unit(faults: Faults, *places: Sequence[Any]) -> str | None:
    """The unit named in the first of these places that names one."""
    for texts in places:
        text = "\n".join(map(str, texts)).replace("℉", "°F").replace("℃", "°C").replace("_", " ")
        found = {"°" + "".join(m)[0].upper() for m in re.findall(_UNIT, text, re.I | re.M)}
        if len(found) > 1:
            raise DataError(f"{faults.origin}: it names both °C and °F. Head the column with one.")
        if found:
            return found.pop()
    return None


def _in_sequence(days: pd.Series, how: dict[str, str]) -> pd.Series:
    """Dates such as 07/08/09, in the one order in which a logger's days follow one another."""
    typed = pd.Series(days.dropna().unique())
    for order in ("day month year", "month day year", "year month day"):
        form = "%" + "/%".join(word[0] for word in order.split())
        dates = pd.to_datetime(
            typed.str.replace(r"\D", "/", regex=True), format=form, errors="coerce"
        )
        if dates.notna().all() and (dates.diff().dt.days.abs() == 1).mean() >= 0.5:
            how["order of dates"] = order
            return days.map(dict(zip(typed, dates, strict=True)))
    return days


def _in_water(table: pd.DataFrame, faults: Faults, deployed: Sequence[Any]) -> pd.DataFrame:
    def note(text: str) -> None:
        warn(text)
        table.attrs["notes"].append(text)

    def without(rows: pd.Series, reason: str) -> pd.DataFrame:
        if rows.any():
            note(f"Readings {reason} were left out: {in_rows(faults.rows[rows.index[rows]])}.")
        return table[~rows]

    if deployed:
        days = pd.to_datetime(
            [str(day)[:10] for day in deployed], format="%Y-%m-%d", errors="coerce"
        )
        outside = ~table["date"].between(days[0], days[-1])
        if len(days) != 2 or outside.all():
            raise DataError(
                f'{faults.origin}: "deployed" must be the first and last whole days in the water, '
                f"such as [{table['date'].min():%Y-%m-%d}, {table['date'].max():%Y-%m-%d}]."
            )
        table = without(outside, "outside the deployment")
    typical = table["temperature"].median()
    if typical > (HOTTEST if "temperature" in table.attrs["units"] else 32):
        raise DataError(
            f"{faults.origin}: a typical reading of {typical:.3g} is too warm to take as Celsius. "
            'Put (°F) or (°C) in the heading, or set "units" to {temperature: °F} or °C.'
        )
    # Air swings through a day far more than water does.
    daily = table.groupby("date")["temperature"]
    swing = daily.max() - daily.min()
    if len(odd := swing.index[swing > max(4, 5 * swing.median())]):
        note(
            f"The logger may have been out of the water on {listed(map(key, odd), 4)}, when its "
            f"readings swing by up to {swing.max():.0f} °C. To leave out the ends, give the first "
            'and last whole days in the water as "deployed" in sources.yml or read().'
        )
    reading = table["temperature"]
    return without((reading < COLDEST) | (reading > HOTTEST), "that no sea could give")
