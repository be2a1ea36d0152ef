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
from .dates import full_year
from .headers import match_headings
from .immersion import out_of_water
from .layouts.seasons import TEMPERATURE
from .plausibility import repeated_rows
from .schema import Faults, ReadOptions, fold, tidy
from .validation import clean_table

# The likelier patterns come first.
_HEADINGS: dict[str, tuple[str, ...]] = {
    "date": (r"\bdate|time ?stamp|^time\b.*[(,]", r"^time$"),
    "temperature": (r"\btemp(erature)?[cf]?(?![a-z])", r"^t ?[(\[]"),
}
_UNIT = r"(?:[°º˚*]|\bdeg(?:rees?)?|\b(?:temp(?:erature)?|units?)\W*) ?([CF])\b|\b(cels|fahr)"
_DAY = r"^\s*(\d+[/.\-]\d+[/.\-]\d+)[ T,].*"
_SECONDS = re.compile(r"\d{9,10}(\.\d*)?")  # since 1970


def logger_headings(headings: Sequence[Any], renamed: Mapping[str, str]) -> dict[str, str]:
    """Our name for each heading like "Date Time, GMT-04:00", where no column has that name."""
    found = {column.name for column in match_headings(headings, TEMPERATURE, renamed) if column}
    texts = {tidy(heading): tidy(heading).replace("_", " ") for heading in headings}
    theirs: dict[str, str] = {}
    for name, patterns in _HEADINGS.items():
        if name == "temperature" and "unit" in map(fold, texts):
            patterns += ("^value$",)  # as an iButton writes it, beside a column of C or F
        for pattern in patterns:
            if name not in {*found, *theirs.values()}:
                theirs |= {h: name for h, text in texts.items() if re.search(pattern, text, re.I)}
    return theirs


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
    if len(at) < 2 or raw.empty or raw.columns.has_duplicates:
        return clean_table(raw, TEMPERATURE, faults, options, how, from_file=True)
    units = [f"unit {u}" for u in pd.unique(raw.filter(regex="(?i)^units?$").to_numpy().ravel())]
    if unit := _unit(
        faults, [at["temperature"]], units, [title] * ("temperature" not in options.units)
    ):
        options = replace(options, units={**options.units, "temperature": unit})
    timed = raw.rename(columns={heading: name for name, heading in at.items()})
    copies = repeated_rows(timed, TEMPERATURE, faults)
    if copies:
        warn(copies)
        raw.attrs["notes"] = [copies]
    days = _days(raw[at["date"]])
    frequent = len(raw) > 3 * days.nunique() and (days != raw[at["date"]]).any()
    # Under our own headings, unlabelled Fahrenheit is left to the layout's range and checks.
    warm = not unit and pd.to_numeric(raw[at["temperature"]], errors="coerce").quantile() > 32
    if not (theirs or options.deployed or frequent and not warm):
        table = clean_table(raw, TEMPERATURE, faults, options, how, from_file=True)
        _require_order(table["date"], faults)
        return table

    raw[at["date"]] = _in_sequence(days, how) if frequent and options.day_first is None else days
    lenient = replace(TEMPERATURE.columns[1], kind="number", unit="°C")
    layout = replace(TEMPERATURE, columns=(TEMPERATURE.columns[0], lenient))
    table = clean_table(raw, layout, faults, options, how, from_file=True)
    _require_order(table["date"], faults)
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


def _days(times: pd.Series) -> pd.Series:
    """Each time, without its time of day."""
    texts = times.astype(str)
    if all(_SECONDS.fullmatch(str(text)) for text in texts):
        return texts.astype(float) // 86_400 * 86_400
    first_words = pd.Series([str(text).partition(" ")[0] for text in texts.tolist()], dtype=object)
    if all(re.fullmatch(_DAY, f"{word} ") for word in first_words.unique()):
        return first_words
    return texts.str.replace(_DAY, r"\1", regex=True)


def _require_order(dates: pd.Series, faults: Faults) -> None:
    """Refuse a run of days that keeps leaping back and forth: some of them were misread."""
    steps = dates.diff().dt.days
    steps = steps[steps.abs() > 0]
    daily = steps.abs() == 1
    if len(steps) > 1.5 * dates.nunique() or not daily.mean() >= 0.3:
        return  # these are not one logger's days, as it wrote them
    leaps = steps[steps.abs() > 20]
    against = leaps[leaps * steps[daily].sum() < 0]
    if len(against) and len(leaps) >= max(4, 0.1 * len(steps)):
        row = leaps.index[0]
        faults.add(
            f"the date leaps from {key(dates[row - 1])} to {key(dates[row])}, and there are "
            f"{len(leaps) - 1:,} more such leaps. A logger's readings run in order, so a "
            "spreadsheet has probably swapped the day with the month or year. Export the file "
            "again from the logger's own program, and do not save it from a spreadsheet.",
            row=row,
            column="date",
        )
        faults.raise_any()


def _in_sequence(days: pd.Series, how: dict[str, str]) -> pd.Series:
    """Dates such as 07/08/09, in the one order in which a logger's days follow one another."""
    typed = pd.Series(days.dropna().unique(), dtype=object)
    for order in ("day month year", "month day year", "year month day"):
        form = "%" + "/%".join(word[0] for word in order.split())
        dates = pd.to_datetime(
            typed.astype(str).str.replace(r"\D", "/", regex=True), format=form, errors="coerce"
        )
        if dates.notna().all() and (dates.diff().dt.days.abs() == 1).mean() >= 0.5:
            how["order of dates"] = order
            years = dates.dt.year.mod(100).map(full_year)
            in_full = years.astype(str) + dates.dt.strftime("-%m-%d")
            return days.map(dict(zip(typed, in_full, strict=True)))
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
    if dry := out_of_water(table):
        note(dry)
    reading = table["temperature"]
    return without((reading < COLDEST) | (reading > HOTTEST), "that no sea could give")
