"""What a layout is, and how a fault in a table is worded."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..results import DataError

MOST_LISTED = 25  # rows listed for one kind of fault; the rest are counted


@dataclass(frozen=True)
class Column:
    """One column of a layout. `kind` is a key of `cells.KINDS`."""

    name: str
    kind: str
    meaning: str
    required: bool = True
    blanks: bool = False
    # Labels that are given our spelling whatever their case, with their synonyms.
    vocabulary: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    only_vocabulary: bool = False
    unit: str = ""  # values in any other unit are converted to this one
    like: str = ""  # or to the unit of this other column
    measures: tuple[str, ...] = ()  # the kinds of unit that make sense, such as "length"
    aside: bool = False  # its faults stop only an analysis that asks for it with `need`
    private: bool = False  # its values may be personal, so no note quotes them
    shared: bool = False  # one value holds for several rows, so it may be merged down
    other_names: str = ""  # a pattern for other headings that can only mean this column
    if_missing: str = ""  # what else can be done about an empty cell, if that is safe


@dataclass(frozen=True)
class Layout:
    """A kind of table: its columns, and the rules that hold between its rows."""

    name: str
    summary: str
    columns: tuple[Column, ...]
    unique: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    rules: tuple[Callable[[pd.DataFrame, "Faults"], None], ...] = ()
    grouped: bool = False  # other columns are groupings, not ignored
    copies: bool = True  # whether to look for repeated rows, which a join does for itself
    marks_in: str = ""  # "usable" or "status": the layout's own column that flags are copied to
    # For a layout with a column for each year or size: describes the column with that heading.
    series: Callable[[str], Column | None] | None = None
    series_meaning: str = ""
    other_form: "Layout | None" = None
    # For a layout whose required columns others share: whether these headings single it out.
    recognised: Callable[[set[str]], bool] | None = None

    @property
    def forms(self) -> tuple["Layout", ...]:
        return (self, self.other_form) if self.other_form else (self,)


@dataclass(frozen=True)
class ReadOptions:
    """What a user can settle about a file, in `read` or in sources.yml."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    missing: tuple[Any, ...] = ()
    deployed: tuple[Any, ...] = ()
    epoch: int | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    set: Mapping[str, Any] = field(default_factory=dict)


def as_tuple(values: Any) -> tuple[Any, ...]:
    """An option that may be one value, several or none."""
    return (
        () if values is None else tuple(values) if pd.api.types.is_list_like(values) else (values,)
    )


class Faults:
    """Collects everything wrong with one table, so that it is all reported at once."""

    def __init__(self, origin: str, rows: Any = ()) -> None:
        self.origin = origin
        self.rows = rows  # the user's name for each row, by position
        self.headings: dict[str, str] = {}  # the user's name for each of our columns
        self.messages: list[str] = []
        self.notes: list[str] = []  # decisions that stop nothing, but that the user should hear of
        self.coded: dict[str, Any] = {}  # by column, the rows that held a missing-value code
        self.epoch: int | None = None  # what the file, or its user, says of dates that are numbers
        self.simulated = False
        self._bad: dict[str | None, Any] = {}

    def add(self, message: str, *, row: int | None = None, column: str | None = None) -> None:
        place = [self.origin]
        if row is not None:
            place.append(f"row {self.rows[row]}")
        if column is not None:
            place.append(f'column "{self.headings.get(column, column)}"')
        self.messages.append(f"{', '.join(place)}: {message}")

    def note(self, column: str, message: str) -> None:
        self.notes.append(f'In column "{self.headings.get(column, column)}", {message}')

    def where(self, bad: Any, column: str | None, message: Callable[[int], str]) -> None:
        """Add a fault for each position at which `bad` is true."""
        positions = np.flatnonzero(np.asarray(bad))
        self._bad[column] = self.reported(column) | np.asarray(bad)
        for position in positions[:MOST_LISTED]:
            self.add(message(int(position)), row=int(position), column=column)
        if len(positions) > MOST_LISTED:
            rest = positions[MOST_LISTED:]
            self.add(
                f"{len(rest):,} more rows have a fault of this kind, from row "
                f"{self.rows[rest[0]]} to row {self.rows[rest[-1]]}.",
                column=column,
            )

    def reported(self, column: str | None) -> Any:
        """Which of a column's cells already have a fault, so that a rule need not add another."""
        return self._bad.get(column, np.zeros(len(self.rows), bool))

    def forget_rows(self, dropped: Any) -> None:
        self.rows = self.rows[~dropped]
        self._bad.clear()

    def raise_any(self) -> None:
        if self.messages:
            raise DataError("\n".join(self.messages))


def tidy(text: Any) -> str:
    """Text without stray spaces or invisible marks."""
    text = unicodedata.normalize("NFC", str(text))
    return " ".join(re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", text).split())


def is_tidy(values: list[Any]) -> bool:
    """Whether all are plain text that `tidy` would leave alone, judged in one pass."""
    try:
        joined = "|".join(values)
    except TypeError:
        return False
    spaced = any(stray in f"|{joined}|" for stray in ("  ", " |", "| "))
    return joined.isascii() and joined.isprintable() and not spaced


def fold(text: Any) -> str:
    """The form in which labels are compared: no case, and spaces and underscores alike."""
    return re.sub(r"[ _]+", "_", unicodedata.normalize("NFKC", tidy(text)).casefold())


def find_label(wanted: Any, labels: Iterable[Any], what: str) -> Any:
    """The label that `wanted` names, in any case and spacing."""
    known = list(labels)
    for same in (lambda label: label == wanted, lambda label: fold(label) == fold(wanted)):
        if len(found := set(filter(same, known))) == 1:
            return found.pop()
    choices = ", ".join(f'"{label}"' for label in known[:20])
    raise DataError(f'No row has the {what} "{wanted}". Use one of: {choices}.')


def settle(option: str, *values: Any) -> str:
    """How to answer a question that a file leaves open."""
    in_yaml = " or ".join(
        f"{option}: {str(v).lower()}" if isinstance(v, bool) else f'{option}: "{v}"' for v in values
    )
    return f"In sources.yml set {in_yaml}; in Python pass {option}={values[0]!r} to read()."
