"""Turn one column of raw cells into clean values, and report each cell that is wrong."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..results import Floats
from .dates import lacks_year, parse_date, parse_month, parse_year
from .labels import spellings
from .numbers import parse_number
from .schema import Column, Faults, fold, settle, tidy
from .units import convert

MISSING_LABELS = {"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "<na>", "\\n", "--", *"-–—"}
MISSING_NUMBERS = MISSING_LABELS | {".", "..", "...", "?", "none", "nd", "n.d.", "missing", "nat"}
MISSING_CODES = (999, 9999, 99999, 999999)
COLDEST, HOTTEST = -5, 45  # °C
YES, NO = {"yes", "y", "true", "t", "1", "1.0"}, {"no", "n", "false", "f", "0", "0.0"}


@dataclass(frozen=True)
class Kind:
    """What a column may hold. `wanted` finishes the sentence "Enter ..."."""

    wanted: str
    allows: Callable[[Any], Any] | None = None  # present for the numeric kinds
    whole: bool = False


KINDS = {
    "count": Kind("a whole number, 0 or more", lambda x: (x >= 0) & (x % 1 == 0), whole=True),
    "amount": Kind("a number, 0 or more", lambda x: x >= 0),
    "positive": Kind("a number above 0", lambda x: x > 0),
    "rate": Kind("a fraction above 0 and at most 1 (65% is 0.65)", lambda x: (x > 0) & (x <= 1)),
    "change": Kind("a number, −1 or more (a fall of 30% is −0.3)", lambda x: x >= -1),
    "temperature": Kind(
        "degrees Celsius, from −5 to 45, or put (°F) in the heading",
        lambda x: (x >= COLDEST) & (x <= HOTTEST),
    ),
    "number": Kind("a number", lambda x: np.isfinite(x)),
    "year": Kind("the year in which the season opened: 1996, 1996/97 or 1996-1997"),
    "month": Kind("a month: 1 to 12, or its English name"),
    "date": Kind("a full date, such as 2003-11-25"),
    "flag": Kind("yes or no"),
    "label": Kind("a name"),
}


class Cells:
    """A column's distinct values, so that each is parsed once however long the table."""

    def __init__(self, raw: pd.Series, column: Column, labels: Mapping[Any, Any]) -> None:
        self.column, self.kind = column, KINDS[column.kind]
        self.units: tuple[str, str] | None = None  # as given, and as wanted
        self.codes, distinct = pd.factorize(raw, use_na_sentinel=False)
        missing = MISSING_LABELS if column.kind == "label" else MISSING_NUMBERS
        renamed = {fold(theirs): ours for theirs, ours in labels.items()}
        self.values: list[Any] = []
        self.typed: list[str] = []
        for value in distinct.tolist():
            if renamed:
                value = labels.get(_spelt(value), renamed.get(fold(_spelt(value)), value))
            self.typed.append(_spelt(value))
            if isinstance(value, str):
                value = value if value.isalnum() and value.isascii() else tidy(value)
                self.values.append(None if value.casefold() in missing else value)
            else:
                self.values.append(None if pd.isna(value) else value)

    @property
    def texts(self) -> list[str]:
        return [value for value in self.values if isinstance(value, str)]

    def shown(self, position: int) -> str:
        return f'"{_spelt(self.values[self.codes[position]])[:60]}"'

    def first_row(self, text: str) -> int:
        return int(np.argmax(self.codes == self.values.index(text)))

    def clean(self, faults: Faults, decimal: str, day_first: bool) -> pd.Series:
        """The column's values, with NaN wherever a fault was reported."""
        name, wanted = self.column.name, self.kind.wanted
        if self.column.only_vocabulary:
            wanted = " or ".join(self.column.vocabulary)
        blank = np.array([value is None for value in self.values])
        values = self._parsed(decimal, day_first, faults)
        if not self.column.blanks:
            remedy = f"Enter {wanted}. {self.column.if_missing}".strip()
            faults.where(blank[self.codes], name, lambda _: f"the value is missing. {remedy}")
        unreadable = pd.isna(values) & ~blank
        faults.where(unreadable[self.codes], name, lambda i: self._unreadable(i, wanted))
        if self.kind.allows:
            values = self._within_range(values, faults)
        if not pd.isna(values).any():
            if self.kind.whole or self.column.kind in ("year", "month"):
                values = values.astype("int64")
            elif self.column.kind == "flag":
                values = values.astype(bool)
        return pd.Series(values.take(self.codes), copy=False)

    def _unreadable(self, position: int, wanted: str) -> str:
        if self.column.kind == "date" and lacks_year(self.values[self.codes[position]]):
            return f"{self.shown(position)} has no year. Add the year to each date."
        return f"{self.shown(position)} cannot be read. Enter {wanted}."

    def _parsed(self, decimal: str, day_first: bool, faults: Faults) -> Any:
        """An array of the distinct values."""

        def each(parse: Callable[[Any], Any]) -> list[Any]:
            return [None if value is None else parse(value) for value in self.values]

        if self.kind.allows:
            return np.array(each(lambda value: self._number(value, decimal)), float)
        match self.column.kind:
            case "year":
                return np.array(each(parse_year), float)
            case "month":
                return np.array(each(parse_month), float)
            case "date":
                dates = each(lambda value: parse_date(value, day_first))
                return pd.Series(dates, dtype="datetime64[s]").array
            case "flag":
                answers = dict.fromkeys(YES, 1) | dict.fromkeys(NO, 0)
                return np.array(each(lambda value: answers.get(fold(value))), float)
        return self._labels(faults).array

    def _number(self, value: Any, decimal: str) -> float | None:
        if not isinstance(value, str):
            numeric = isinstance(value, int | float | np.number) and not isinstance(value, bool)
            return float(value) if numeric else None
        if value.endswith("%") and self.column.kind in ("rate", "change"):
            percent = parse_number(value[:-1].strip(), decimal)
            return percent if percent is None or self.units == ("%", "fraction") else percent / 100
        return parse_number(value, decimal)

    def _within_range(self, numbers: Floats, faults: Faults) -> Floats:
        assert self.kind.allows
        name = self.column.name
        values = convert(numbers, *self.units) if self.units else numbers
        with np.errstate(invalid="ignore"):
            allowed = self.kind.allows(values) & (np.abs(numbers) < 1e18)
        nines = np.isin(np.abs(numbers), MISSING_CODES)
        typical = np.abs(numbers[allowed & ~nines]).max(initial=0)
        coded = (nines & (~allowed | (np.abs(numbers) > 20 * typical))) | (
            (numbers == -99) & ~allowed
        )
        declare = 'Leave the cell empty, or list the code as "missing" in sources.yml or in Python'
        remedy = declare if self.column.blanks else "Enter the true value"
        remedy = f"{remedy}. {self.column.if_missing}".strip()
        faults.where(
            coded[self.codes],
            name,
            lambda i: f"{self.shown(i)} looks like a code for a missing value. {remedy}",
        )
        faults.where((~allowed & ~coded & ~np.isnan(values))[self.codes], name, self._impossible)
        return np.where(allowed & ~coded, values, np.nan)

    def _impossible(self, position: int) -> str:
        message = f"{self.shown(position)} is not possible here. Enter {self.kind.wanted}."
        if self.kind.whole and re.fullmatch(r'"\d{1,3}\.\d{3}"', self.shown(position)):
            return f"{message} Does the point separate thousands? {settle('decimal', ',')}"
        return message

    def _labels(self, faults: Faults) -> pd.Series:
        numeric = all(isinstance(value, int | float) or value is None for value in self.values)
        if numeric and not self.column.only_vocabulary:
            return pd.Series(self.values)
        order = np.argsort(-np.bincount(self.codes), kind="stable")
        typed = dict.fromkeys(self.typed[i] for i in order if self.values[i] is not None)
        labels, notes = spellings(typed, self.column)
        for note in notes[:5] + [f"{len(notes) - 5:,} more labels vary so."] * (len(notes) > 5):
            faults.note(self.column.name, note)
        return pd.Series([labels.get(text) for text in self.typed])


def _spelt(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
