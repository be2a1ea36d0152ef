"""Turn one column of raw cells into clean values, and report each cell that is wrong."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..results import Floats
from .dates import lacks_year, open_to_two_epochs, parse_date, parse_month, parse_year
from .grids import FORMULA_ERROR, UNCALCULATED, Percentage
from .identifiers import numbers_if_all_are
from .labels import are_distinct, spellings
from .numbers import are_plain_numbers, parse_number
from .schema import Column, Faults, fold, is_tidy, settle, tidy
from .units import convert, known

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
    "factor": Kind("the number caught for each one measured, 1 or more", lambda x: x >= 1),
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
        self.may_be_numbers = False  # for labels, which a text file does not tell from numbers
        self.is_identifier = True
        self.codes, distinct = pd.factorize(
            raw,
        )
        given = distinct.tolist()
        if (gaps := self.codes < 0).any():
            self.codes[gaps] = len(given)
            given.append(None)
        if labels:
            renamed = {fold(theirs): ours for theirs, ours in labels.items()}
            given = [labels.get(_spelt(v), renamed.get(fold(_spelt(v)), v)) for v in given]
        self.given: list[Any] = given
        missing = MISSING_LABELS if column.kind == "label" else MISSING_NUMBERS
        self.is_tidy = is_tidy(given[: len(distinct)])
        self.values: list[Any]
        if self.is_tidy:
            self.values = [
                v if v and (v.isdigit() or v.lower() not in missing) else None for v in given
            ]
        elif raw.dtype.kind in "iuf" and not labels:
            self.values = given
        else:
            self.values = [_tidied(value, missing) for value in given]
        self.texts: list[str] = [value for value in self.values if isinstance(value, str)]
        suspects = self.texts if FORMULA_ERROR.search(" ".join(self.texts)) else []
        self.errors = set(filter(FORMULA_ERROR.fullmatch, suspects))

    def as_read(self) -> pd.Series:
        return pd.Series(np.array(self.values, object)[self.codes])

    def fill_blanks(self, rows: Any) -> Any:
        """Put 0 in the empty cells among these rows, and give which they were."""
        filled = rows & np.array([value is None for value in self.values])[self.codes]
        self.codes[filled] = len(self.values)
        self.values = [*self.values, "0"]
        return filled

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
        if self.errors:
            values[np.array([value in self.errors for value in self.values])] = None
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
        value = self.values[self.codes[position]]
        if value == UNCALCULATED:
            return (
                "this formula has no stored value. Open the workbook in Excel or LibreOffice and "
                "save it, so that its formulas are calculated."
            )
        if value in self.errors:
            return f"{self.shown(position)} is a spreadsheet's error. Enter {wanted}."
        if self.column.kind == "date" and lacks_year(value):
            return f"{self.shown(position)} has no year. Add the year to each date."
        return f"{self.shown(position)} cannot be read. Enter {wanted}."

    def _parsed(self, decimal: str, day_first: bool, faults: Faults) -> Any:
        """An array of the distinct values."""

        def each(parse: Callable[[Any], Any]) -> list[Any]:
            return [None if value is None else parse(value) for value in self.values]

        if self.kind.allows:
            if decimal == "." and self.is_tidy and are_plain_numbers(self.texts):
                return np.array(self.values, float)
            return np.array(each(lambda value: self._number(value, decimal)), float)
        match self.column.kind:
            case "year":
                return np.array(each(parse_year), float)
            case "month":
                return np.array(each(parse_month), float)
            case "date":
                epoch = self._epoch(faults)
                dates = each(lambda value: parse_date(value, day_first, epoch))
                return pd.Series(dates, dtype="datetime64[s]").array
            case "flag":
                answers = dict.fromkeys(YES, 1) | dict.fromkeys(NO, 0)
                return np.array(each(lambda value: answers.get(fold(value))), float)
        labels = self._labels(faults)
        if self.may_be_numbers:
            labels = numbers_if_all_are(labels, decimal, exactly=self.is_identifier)
        return labels.array

    def _epoch(self, faults: Faults) -> int:
        """Excel's, unless the file or its user says otherwise, or R's would do as well."""
        doubtful = open_to_two_epochs(self.values)
        if faults.epoch == 1970 and doubtful is None:  # a database may hold Excel's numbers too
            return 1900 if any(str(v)[:5].isdigit() for v in self.values) else 1970
        if doubtful is not None and faults.epoch is None:
            readings = (parse_date(doubtful, True, epoch) for epoch in (1900, 1970))
            faults.add(
                '"{}" is ambiguous: it is {:%d %B %Y} to Excel, and {:%d %B %Y} to R. '.format(
                    _spelt(doubtful), *readings
                )
                + "In sources.yml set epoch: 1900 for Excel or epoch: 1970 for R; in Python pass "
                "epoch to read(), or convert the column to dates.",
                row=self.first_row(doubtful),
                column=self.column.name,
            )
        return faults.epoch or 1900

    def _number(self, value: Any, decimal: str) -> float | None:
        if isinstance(value, Percentage) and self.units and known(self.units[0]) == "%":
            return 100 * value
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
        if self.units == ("%", "fraction") and 0 < np.abs(numbers[allowed]).max(initial=0) <= 1:
            faults.note(name, "no value is over 1%. If they are fractions, take out the unit %.")
        return np.where(allowed & ~coded, values, np.nan)

    def _impossible(self, position: int) -> str:
        message = f"{self.shown(position)} is not possible here. Enter {self.kind.wanted}."
        if self.kind.whole and re.fullmatch(r'"\d{1,3}\.\d{3}"', self.shown(position)):
            return f"{message} Does the point separate thousands? {settle('decimal', ',')}"
        if self.column.name == "count":
            return f'{message} If it raises a subsample to the catch, name the column "raising".'
        return message

    def _labels(self, faults: Faults) -> pd.Series:
        numeric = not self.texts and all(isinstance(v, int | float | None) for v in self.values)
        if numeric and not self.column.only_vocabulary:
            return pd.Series(self.values)
        if self.is_tidy and not self.column.vocabulary and are_distinct(self.texts):
            return pd.Series(self.values)
        spelt = [_spelt(value) for value in self.given]
        order = np.argsort(-np.bincount(self.codes), kind="stable")
        typed = dict.fromkeys(spelt[i] for i in order if self.values[i] is not None)
        labels, notes = spellings(typed, self.column)
        if self.column.private and notes:
            notes = ["labels that differ only in case or spacing may have been read as one."]
        for note in notes[:5] + [f"{len(notes) - 5:,} more labels vary so."] * (len(notes) > 5):
            faults.note(self.column.name, note)
        return pd.Series([labels.get(text) for text in spelt])


def _tidied(value: Any, missing: set[str]) -> Any:
    if not isinstance(value, str):
        return None if pd.isna(value) else value
    text = value if value.isalnum() and value.isascii() else tidy(value)
    return None if text.casefold() in missing else text


def _spelt(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
